from curvet_command import main

main()
