"""Causal, generalized and Pauli flow, and the corrections that a flow gives."""
