// Two parameters, to be given with --set. The outcomes are 00 and 11; theta=pi and phi=0 give 11.
OPENQASM 3.0;
include "stdgates.inc";
input float theta;
input float phi;
qubit[2] q;
bit[2] c;
ry(theta) q[0];
rx(phi) q[0];
cx q[0], q[1];
c = measure q;
