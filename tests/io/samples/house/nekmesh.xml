<?xml version="1.0" encoding="utf-8" ?>
<NEKTAR>
<GEOMETRY DIM="3" SPACE="3">
<VERTEX>
<V ID="0">2 0 1</V>
<V ID="1">1 0 0.25</V>
<V ID="2">1 -0.75 0.25</V>
<V ID="3">1 0 1.25</V>
<V ID="4">0 0 0</V>
<V ID="5">1 1 0.25</V>
<V ID="6">0 1 0</V>
<V ID="7">0 0 1</V>
<V ID="8">1 1 1.25</V>
<V ID="9">0 1 1</V>
<V ID="10">2 1 1</V>
<V ID="11">0.5 0.5 1.8125</V>
</VERTEX>
<EDGE>
<E ID="0">1 0</E>
<E ID="1">1 2</E>
<E ID="2">0 2</E>
<E ID="3">0 3</E>
<E ID="4">1 3</E>
<E ID="5">3 2</E>
<E ID="6">4 1</E>
<E ID="7">1 5</E>
<E ID="8">5 6</E>
<E ID="9">6 4</E>
<E ID="10">4 7</E>
<E ID="11">5 8</E>
<E ID="12">6 9</E>
<E ID="13">7 3</E>
<E ID="14">3 8</E>
<E ID="15">8 9</E>
<E ID="16">9 7</E>
<E ID="17">5 10</E>
<E ID="18">10 0</E>
<E ID="19">8 10</E>
<E ID="20">7 11</E>
<E ID="21">3 11</E>
<E ID="22">8 11</E>
<E ID="23">9 11</E>
</EDGE>
<FACE>
<T ID="0">0 1 2</T>
<T ID="1">0 4 3</T>
<T ID="2">1 5 4</T>
<T ID="3">2 5 3</T>
<T ID="11">17 11 19</T>
<T ID="13">13 21 20</T>
<T ID="14">14 22 21</T>
<T ID="15">15 22 23</T>
<T ID="16">16 23 20</T>
<Q ID="4">6 7 8 9</Q>
<Q ID="5">6 4 13 10</Q>
<Q ID="6">7 11 14 4</Q>
<Q ID="7">8 11 15 12</Q>
<Q ID="8">9 12 16 10</Q>
<Q ID="9">13 14 15 16</Q>
<Q ID="10">17 7 0 18</Q>
<Q ID="12">18 3 14 19</Q>
</FACE>
<ELEMENT>
<H ID="1">4 5 6 7 8 9 </H>
<P ID="3">9 13 14 15 16 </P>
<R ID="2">10 11 6 1 12 </R>
<A ID="0">0 1 2 3 </A>
</ELEMENT>
<CURVED>
<E ID="0" EDGEID="11" NUMPOINTS="3" TYPE="PolyEvenlySpaced">1 1 0.25 1 1 0.75 1 1 1.25 </E>
<E ID="1" EDGEID="1" NUMPOINTS="3" TYPE="PolyEvenlySpaced">1 0 0.25 1 -0.375 0.25 1 -0.75 0.25 </E>
<E ID="2" EDGEID="22" NUMPOINTS="3" TYPE="PolyEvenlySpaced">1 1 1.25 0.75 0.75 1.515625 0.5 0.5 1.8125 </E>
<E ID="3" EDGEID="9" NUMPOINTS="3" TYPE="PolyEvenlySpaced">0 1 0 0 0.5 0 0 0 0 </E>
<E ID="4" EDGEID="8" NUMPOINTS="3" TYPE="PolyEvenlySpaced">1 1 0.25 0.5 1 0.0625 0 1 0 </E>
<E ID="5" EDGEID="7" NUMPOINTS="3" TYPE="PolyEvenlySpaced">1 0 0.25 1 0.5 0.25 1 1 0.25 </E>
<E ID="6" EDGEID="16" NUMPOINTS="3" TYPE="PolyEvenlySpaced">0 1 1 0 0.5 1 0 0 1 </E>
<E ID="7" EDGEID="12" NUMPOINTS="3" TYPE="PolyEvenlySpaced">0 1 0 0 1 0.5 0 1 1 </E>
<E ID="8" EDGEID="6" NUMPOINTS="3" TYPE="PolyEvenlySpaced">0 0 0 0.5 0 0.0625 1 0 0.25 </E>
<E ID="9" EDGEID="15" NUMPOINTS="3" TYPE="PolyEvenlySpaced">1 1 1.25 0.5 1 1.0625 0 1 1 </E>
<E ID="10" EDGEID="17" NUMPOINTS="3" TYPE="PolyEvenlySpaced">1 1 0.25 1.5 1 0.5625 2 1 1 </E>
<E ID="11" EDGEID="23" NUMPOINTS="3" TYPE="PolyEvenlySpaced">0 1 1 0.25 0.75 1.390625 0.5 0.5 1.8125 </E>
<E ID="12" EDGEID="10" NUMPOINTS="3" TYPE="PolyEvenlySpaced">0 0 0 0 0 0.5 0 0 1 </E>
<E ID="13" EDGEID="21" NUMPOINTS="3" TYPE="PolyEvenlySpaced">1 0 1.25 0.75 0.25 1.515625 0.5 0.5 1.8125 </E>
<E ID="14" EDGEID="20" NUMPOINTS="3" TYPE="PolyEvenlySpaced">0 0 1 0.25 0.25 1.390625 0.5 0.5 1.8125 </E>
<E ID="15" EDGEID="18" NUMPOINTS="3" TYPE="PolyEvenlySpaced">2 1 1 2 0.5 1 2 0 1 </E>
<E ID="16" EDGEID="5" NUMPOINTS="3" TYPE="PolyEvenlySpaced">1 0 1.25 1 -0.375 0.75 1 -0.75 0.25 </E>
<E ID="17" EDGEID="14" NUMPOINTS="3" TYPE="PolyEvenlySpaced">1 0 1.25 1 0.5 1.25 1 1 1.25 </E>
<E ID="18" EDGEID="13" NUMPOINTS="3" TYPE="PolyEvenlySpaced">0 0 1 0.5 0 1.0625 1 0 1.25 </E>
<E ID="19" EDGEID="0" NUMPOINTS="3" TYPE="PolyEvenlySpaced">1 0 0.25 1.5 0 0.5625 2 0 1 </E>
<E ID="20" EDGEID="2" NUMPOINTS="3" TYPE="PolyEvenlySpaced">2 0 1 1.5 -0.375 0.5625 1 -0.75 0.25 </E>
<E ID="21" EDGEID="3" NUMPOINTS="3" TYPE="PolyEvenlySpaced">2 0 1 1.5 0 1.0625 1 0 1.25 </E>
<E ID="22" EDGEID="19" NUMPOINTS="3" TYPE="PolyEvenlySpaced">1 1 1.25 1.5 1 1.0625 2 1 1 </E>
<E ID="23" EDGEID="4" NUMPOINTS="3" TYPE="PolyEvenlySpaced">1 0 0.25 1 0 0.75 1 0 1.25 </E>
<F ID="24" FACEID="10" NUMPOINTS="9" TYPE="PolyEvenlySpaced">2 1 1 1.5 1 0.5625 1 1 0.25 2 0.5 1 1.5 0.5 0.5625 1 0.5 0.25 2 0 1 1.5 0 0.5625 1 0 0.25 </F>
<F ID="25" FACEID="12" NUMPOINTS="9" TYPE="PolyEvenlySpaced">2 1 1 2 0.5 1 2 0 1 1.5 1 1.0625 1.5 0.5 1.0625 1.5 0 1.0625 1 1 1.25 1 0.5 1.25 1 0 1.25 </F>
<F ID="26" FACEID="8" NUMPOINTS="9" TYPE="PolyEvenlySpaced">0 0 0 0 0.5 0 0 1 0 0 0 0.5 0 0.5 0.5 0 1 0.5 0 0 1 0 0.5 1 0 1 1 </F>
<F ID="27" FACEID="7" NUMPOINTS="9" TYPE="PolyEvenlySpaced">0 1 0 0.5 1 0.0625 1 1 0.25 0 1 0.5 0.5 1 0.5625 1 1 0.75 0 1 1 0.5 1 1.0625 1 1 1.25 </F>
<F ID="28" FACEID="5" NUMPOINTS="9" TYPE="PolyEvenlySpaced">0 0 0 0.5 0 0.0625 1 0 0.25 0 0 0.5 0.5 0 0.5625 1 0 0.75 0 0 1 0.5 0 1.0625 1 0 1.25 </F>
<F ID="29" FACEID="9" NUMPOINTS="9" TYPE="PolyEvenlySpaced">0 0 1 0.5 0 1.0625 1 0 1.25 0 0.5 1 0.5 0.5 1.0625 1 0.5 1.25 0 1 1 0.5 1 1.0625 1 1 1.25 </F>
<F ID="30" FACEID="6" NUMPOINTS="9" TYPE="PolyEvenlySpaced">1 0 0.25 1 0.5 0.25 1 1 0.25 1 0 0.75 1 0.5 0.75 1 1 0.75 1 0 1.25 1 0.5 1.25 1 1 1.25 </F>
<F ID="31" FACEID="4" NUMPOINTS="9" TYPE="PolyEvenlySpaced">0 0 0 0.5 0 0.0625 1 0 0.25 0 0.5 0 0.5 0.5 0.0625 1 0.5 0.25 0 1 0 0.5 1 0.0625 1 1 0.25 </F>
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
