<?xml version="1.0" encoding="utf-8" ?>
<NEKTAR>
 <GEOMETRY DIM="3" SPACE="3">
  <VERTEX>
   <V ID="0">0 0 0</V>
   <V ID="1">1 0 0</V>
   <V ID="2">1 1 0</V>
   <V ID="3">0 1 0</V>
   <V ID="4">0 0 1</V>
   <V ID="5">1 0 1</V>
   <V ID="6">1 1 1</V>
   <V ID="7">0 1 1</V>
   <V ID="8">0.5 0.5 1.75</V>
   <V ID="9">2 0 0</V>
   <V ID="10">1 -0.75 0</V>
   <V ID="11">2 1 0</V>
  </VERTEX>
  <EDGE>
   <E ID="0">0 1</E>
   <E ID="1">1 2</E>
   <E ID="2">2 3</E>
   <E ID="3">3 0</E>
   <E ID="4">0 4</E>
   <E ID="5">1 5</E>
   <E ID="6">2 6</E>
   <E ID="7">3 7</E>
   <E ID="8">4 5</E>
   <E ID="9">5 6</E>
   <E ID="10">6 7</E>
   <E ID="11">7 4</E>
   <E ID="12">4 8</E>
   <E ID="13">5 8</E>
   <E ID="14">6 8</E>
   <E ID="15">7 8</E>
   <E ID="16">1 9</E>
   <E ID="17">9 5</E>
   <E ID="18">5 10</E>
   <E ID="19">1 10</E>
   <E ID="20">9 10</E>
   <E ID="21">2 11</E>
   <E ID="22">6 11</E>
   <E ID="23">11 9</E>
  </EDGE>
  <FACE>
   <T ID="6">8 13 12</T>
   <T ID="7">9 14 13</T>
   <T ID="8">10 14 15</T>
   <T ID="9">11 15 12</T>
   <T ID="10">5 16 17</T>
   <T ID="11">5 19 18</T>
   <T ID="12">16 20 19</T>
   <T ID="13">17 20 18</T>
   <T ID="14">6 22 21</T>
   <Q ID="0">0 1 2 3</Q>
   <Q ID="1">0 5 8 4</Q>
   <Q ID="2">1 6 9 5</Q>
   <Q ID="3">2 6 10 7</Q>
   <Q ID="4">3 7 11 4</Q>
   <Q ID="5">8 9 10 11</Q>
   <Q ID="15">9 17 23 22</Q>
   <Q ID="16">1 16 23 21</Q>
  </FACE>
  <ELEMENT>
   <H ID="0">0 1 2 3 4 5 </H>
   <P ID="1">5 6 7 8 9 </P>
   <R ID="3">2 14 15 10 16 </R>
   <A ID="2">10 11 12 13 </A>
  </ELEMENT>
  <CURVED />
  <COMPOSITE>
   <C ID="1" NAME="hall"> H[0] </C>
   <C ID="2" NAME="hall"> P[1] </C>
   <C ID="3" NAME="shed"> A[2] R[3] </C>
   <C ID="4" NAME="floor"> F[12,0,16] </C>
   <C ID="5" LABEL="roof"> F[6-6] </C>
   <C ID="6" NAME="sill"> E[0] </C>
   <C ID="7" NAME="peak"> V[8] </C>
  </COMPOSITE>
 </GEOMETRY>
</NEKTAR>
