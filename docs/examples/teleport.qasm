// Teleports a state that reads 1 a quarter of the time. An outcome is "received sent": the two
// sent bits are random, and the received bit is 1 in a quarter of the shots.
OPENQASM 3.0;
include "stdgates.inc";
qubit[3] q;
bit[2] sent;
bit[1] received;
ry(pi / 3) q[0];
h q[1];
cx q[1], q[2];
cx q[0], q[1];
h q[0];
sent = measure q[0:1];
if (sent[1]) x q[2];
if (sent[0]) z q[2];
received[0] = measure q[2];
