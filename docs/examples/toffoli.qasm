// A Toffoli gate on all four inputs at once. The left bit of each outcome is the AND of the
// other two, so only 000, 001, 010 and 111 appear.
OPENQASM 2.0;
include "qelib1.inc";
qreg q[3];
creg c[3];
h q[0];
h q[1];
ccx q[0], q[1], q[2];
measure q -> c;
