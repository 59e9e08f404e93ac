"""OpenQASM 2 and 3.

One reader of our own takes both. Qiskit's readers build as they go, so they allocate whatever a
file asks for before it can be refused; that for OpenQASM 3 also takes milliseconds a gate, and
binds the parameters of a defined gate in alphabetical order rather than as declared.

    scanner.py       text to tokens
    values.py        what expressions stand for, and arithmetic on it
    gates.py         the built-in gates, and those that a file defines or modifies
    symbols.py       the names declared so far
    conditions.py    tests of classical bits
    expressions.py   the grammar of angles, sizes, operands and conditions
    steps.py         what statements become, their expanded size, and the circuit made of them
    operations.py, control_flow.py, subroutines.py, declarations.py    the statements
    reading.py       whole programs and includes
    simple_tests.py  any condition as tests of one bit or one register
    writing.py       circuits to OpenQASM 3 that Qiskit can read back
"""
