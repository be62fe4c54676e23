<?xml version="1.0" encoding="utf-8" ?>
<NEKTAR>
    <GEOMETRY DIM="3" SPACE="3">
        <VERTEX COMPRESSED="B64Z-LittleEndian" BITSIZE="64">eJxjYEABDqjcD/aMaHxU+Qv2TFjlX+yHyTPj1f/FnoUBP2DFqh9GX7Bnw6oLYQ87XtM/2HPgNf+LPSde8z/Yc6FKOKDLc6NIP7BHpf/aAwDHWRwJ</VERTEX>
        <EDGE COMPRESSED="B64Z-LittleEndian" BITSIZE="64">eJx1jzcOwDAMxJzee/v/TzMEHEJAWgyeIeKU0jdZ+k+mN9ebxIVyuJSHvBLjqYO9Rsx+K2a/C3y9GO8QeMfAO2mfO2YxnkWMZxXj29SH3ruYOeTn/5SXOy/1JL/lIX/Uk/wFp08CFgAA</EDGE>
        <FACE>
            <T COMPRESSED="B64Z-LittleEndian" BITSIZE="64">eJxjYEAFjFCaCY0PAyxQmhmHOlYC6ljRxLmhtCAaXxhK86LRolBaBErzodFiaOr40WiYvDiUFkCjYeIw8wGI6AF/</T>
            <Q COMPRESSED="B64Z-LittleEndian" BITSIZE="64">eJx1jkkOwDAIAyslTZdsXf7/1x46vliCywgw2Hn5q8AN7vCAq+ky7PAM/lQ47M59pJuwBTk0v8xXe+WR3wz0t+VQPeajPtnfF37mWAGY</Q>
        </FACE>
        <ELEMENT>
            <H COMPRESSED="B64Z-LittleEndian" BITSIZE="64">eJxjZIAAFijNCqXZoDQ7lOaA0pxQGgAEKAAp</H>
            <P COMPRESSED="B64Z-LittleEndian" BITSIZE="64">eJxjZoAATijNC6X5oDQ/lBaA0gAGiABH</P>
            <R COMPRESSED="B64Z-LittleEndian" BITSIZE="64">eJxjYoAALijNDaXZoDQjlOaB0gAEgAAr</R>
            <A COMPRESSED="B64Z-LittleEndian" BITSIZE="64">eJxjYEAFjFCaCUozQ2kAAHgABwAA</A>
        </ELEMENT>
        <CURVED COMPRESSED="B64Z-LittleEndian" BITSIZE="64">
            <E>eJx101sHQkEUhuHpvDvX7khERERERERE//8vddF6b16tufnMnseeNadSfm0Y2Sr/2zyyobSnj29GrhPflWe8n3i+49uRVeJH8p3IXuKn8tQ3S3wtz3+Z134lT93MY7+VZ/3Uab+TH6hvv9c492CT+IM862Qe+6P8OJJ9sD/JTyKXiT/Lsy+ci/1FnnPlXthf5V2X/U2OOli3/V1+oXH7hzz7wjuzf8p73+1f8rxb6rJ/y3NveJf2H/kvFDMHRQAA</E>
            <F>eJx1zisSgDAQBNENhG/FcCssNhYbG4vl2ggmIl21Y9o8MWb/dnWzfqd6qEFNjr/gB3V1fIYf1cXxN3xUJ8cXeDr6Cj+j9A98+91+0b/wH+uWBGYA</F>
            <DATAPOINTS ID="0">
                <INDEX>eJwtxdciEAAAAEApJDKSsjMqRJnJlk2ylVlGNhFlRsgO+WUP7l4uIODWHQf6ru85yMEO8X2H+oHDHO6HjnCkoxztR47xY8f6iZ86zvFOcKKTnOwUP3Oq05zuDD/3C790prOc7VfOca5f+43znO8CF7rIxX7rEr9zqctc7gpXusrVrvF717rO9W5wo5vc7Ba3+oPb/NHt7nCnu9ztHve6z5/82f0e8KCHPOwRf/FXj3rM457wN096ytOe8aznPO8FL/q7l7zsH17xqn/6l9e87g1vesvb/u0d7/qP97zvA//1oY987BOf+szn/ucLX/rK/33tG8dEKDkA</INDEX>
                <POINTS>eJyFlcWuG0EQRSfMzMzMzLkOMzMzM3Pywpz8iv8gv9DLLEdezXIstZ68eVKiWO1Kt+9U16bUfexTNT3ucpL8Hzn8bNBO5Rnaq9yiA+UuDDpS/vuX450ozxq8c6R+F49n8HKphq4eT+HnNnRLWMhzdKc8bfAelEv0pF45/17U63gZvSP99SnYd/6+lKeN+v0i/fVX6+cYQLk8x0DKxTNI9SfJYJWnGBLpb6haP0mGeas0OL8yhhf0VQ+DEQV169liJPU7XsUo2pV4Rqt+gzEerwW8grG+uBR6xkXqj/f2TXC/WjHB4833ayL1S0xSaYrJKs8xJVj73GKqt84a5/Yv/Z0P04J6fm7D9Ej9Gd7aBP5WzIz4Z/nCkvO6PJty+R3NoVz6mxusfW4xj3I3nzPMp1zm84KIfyHlrn+LRZTL/VmcaJFjibcO728VSyP9LVO5wXJvXQt4BSv8jVLY38oIX0X97vwrWE37k/MPGmry+xth/1WsoX4XFmspl/ezjvplvq2n/Ylng1rfYKPKM2yK9L85Un+Lh5vn51bql/m7jfrlfm6n/rTh30H98v+8k/rl87uo30UFu6nfhcEe6pfn3Eu5PN++SH/7aX/y+zhAedrgByl3UcWhoJ6fLQ5TLvPnCOUuLI4mehyjuzKHjlMudU6o9hQnVX+KU6o/xWnVn+OM6s9xVvXnOKfyJDlf4K3nMi4UeOvZ4KLqT3FJ9VdwWfVnuKL6c1xV/VVcU/0W16lf4gb1uyjjJvW7MLil2lPcVv0V3FH9Ge6q/hz3VH8V91W/xYOI/2HE/yjif0y98h6f0H2ZP0+pX+bHs4K+XX5eUNf5XxR8z/lfUu7C4JXan0GL6jd4rfozvFH9Gd6q/gzvVL/Fe9Vv8UH1W3xM9PjkrZrv12e1P4Mv1Cqer3Tf5TK+Ub+8n+/UL338oH6Znz/p9+T9/gGhXZSj</POINTS>
            </DATAPOINTS>
        </CURVED>
        <COMPOSITE>
            <C ID="1"> H[1] </C>
            <C ID="2"> A[0] </C>
            <C ID="3"> F[0,4,10] </C>
            <C ID="4"> F[13] </C>
            <C ID="5"> R[2] </C>
            <C ID="6"> P[3] </C>
        </COMPOSITE>
        <DOMAIN>
            <D ID="0"> C[1] </D>
            <D ID="1"> C[2] </D>
            <D ID="2"> C[5] </D>
            <D ID="3"> C[6] </D>
        </DOMAIN>
    </GEOMETRY>
    <EXPANSIONS>
        <E COMPOSITE="C[1]" NUMMODES="4" TYPE="MODIFIED" FIELDS="u" />
        <E COMPOSITE="C[2]" NUMMODES="4" TYPE="MODIFIED" FIELDS="u" />
        <E COMPOSITE="C[5]" NUMMODES="4" TYPE="MODIFIED" FIELDS="u" />
        <E COMPOSITE="C[6]" NUMMODES="4" TYPE="MODIFIED" FIELDS="u" />
    </EXPANSIONS>
</NEKTAR>
