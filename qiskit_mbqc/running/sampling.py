"""Taking shots of a prepared circuit, and keeping the clbits that the caller wants."""

import math
import os
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from qiskit.circuit import QuantumCircuit
from qiskit.exceptions import QiskitError

from qiskit_mbqc.model.errors import LimitError, MBQCError
from qiskit_mbqc.model.extras import require
from qiskit_mbqc.model.progress import Progress
from qiskit_mbqc.running.frames import frame_flips, has_pauli_frames
from qiskit_mbqc.running.preparing import is_aer, is_clifford, steps

# A running job cannot be interrupted, so the shots go in batches of about this many amplitude
# updates: a few seconds.
_BATCH_WORK = 2**32
_LEAST_BATCH = 16
_TASKS_PER_EXECUTOR = 32
_BYTES_PER_AMPLITUDE = {"double": 16, "single": 8}

#: The shots of one job, and its seed.
_Batch = tuple[int, int]


def sample_by_default(circuit: QuantumCircuit, kept: range, shots: int, seed: int) -> Counter[int]:
    """Count the values of the clbits `kept` on a noiseless Aer simulator."""
    clifford = is_clifford(circuit)
    simulator = _simulator({"method": "stabilizer" if clifford else "statevector"})
    if not clifford or not has_pauli_frames(circuit):
        return sample(circuit, kept, shots, seed, simulator)
    (reference,) = sample(circuit, kept, 1, seed, simulator)
    return Counter(reference ^ flips for flips in frame_flips(circuit, kept, shots, seed))


def sample(
    circuit: QuantumCircuit, kept: range, shots: int, seed: int, backend: Any
) -> Counter[int]:
    """Count the values of the clbits `kept` on a backend."""
    options = dict(backend.options.items())
    executor = options.get("executor") if is_aer(backend) else None
    qubits = len({q for step in circuit.data if step.name != "barrier" for q in step.qubits})
    method = options.get("method") or "unknown"
    if method == "automatic":
        # Aer makes its own choice; this is the least that it could take.
        method = "stabilizer" if is_clifford(circuit) else "statevector"
    _check_memory(method, qubits, options, is_local=executor is None)
    if executor is not None:
        size = options.get("max_shot_size") or math.ceil(shots / _TASKS_PER_EXECUTOR)
        results = _spread(executor, options, circuit, kept, _batches(shots, size, seed))
    else:
        size = _batch_size(circuit, method, qubits) if is_aer(backend) else None
        results = (_job(backend, circuit, kept, b) for b in _batches(shots, size or shots, seed))
    totals: Counter[int] = Counter()
    with Progress("Running") as progress:
        for counts in results:
            totals += counts
            progress.update(f"{totals.total():,} of {shots:,} shots")
    return totals


def _simulator(options: dict[str, Any]) -> Any:
    return require("qiskit_aer", "aer", "Simulating").AerSimulator(**options)


def _batch_size(circuit: QuantumCircuit, method: str, qubits: int) -> int | None:
    """The shots of a batch, or None if Aer can sample all of them from one final state."""
    if not any(step.is_control_flow() or step.name == "reset" for step in circuit.data):
        return None
    per_step = {"statevector": 2**qubits, "density_matrix": 4**qubits}.get(method, qubits**2)
    return max(_LEAST_BATCH, int(_BATCH_WORK // (per_step * sum(1 for _ in steps(circuit)))))


def _batches(shots: int, size: int, seed: int) -> list[_Batch]:
    # Aer seeds shot k with seed + k. So the batches continue one sequence, and the caller's seed
    # is scrambled, or seeds 1 and 2 would share all their shots but one.
    first = int(np.random.default_rng(seed).integers(2**31))
    return [(min(size, shots - done), first + done) for done in range(0, shots, size)]


def _spread(
    executor: Any,
    options: dict[str, Any],
    circuit: QuantumCircuit,
    kept: range,
    batches: Iterable[_Batch],
) -> Iterator[Counter[int]]:
    """Submit each batch to an executor, which Aer accepts as an option but does not use."""
    defaults = _simulator({}).options
    changed = {
        key: value
        for key, value in options.items()
        if key != "executor" and value is not None and value != defaults.get(key)
    }
    futures = [executor.submit(simulate_batch, changed, circuit, kept, b) for b in batches]
    try:
        for future in futures:
            yield future.result()
    finally:
        for future in futures:
            future.cancel()


def simulate_batch(
    options: dict[str, Any], circuit: QuantumCircuit, kept: range, batch: _Batch
) -> Counter[int]:
    """The task that a worker runs."""
    return _job(_simulator(options), circuit, kept, batch)


def _job(backend: Any, circuit: QuantumCircuit, kept: range, batch: _Batch) -> Counter[int]:
    shots, seed = batch
    seeded = {"seed_simulator": seed} if hasattr(backend.options, "seed_simulator") else {}
    try:
        result = backend.run(circuit, shots=shots, **seeded).result()
        counts = result.data(0)["counts"]
    except QiskitError as error:
        raise MBQCError(f"{backend.name} could not run the circuit: {error.message}") from error
    values: Counter[int] = Counter()
    for key, count in counts.items():
        values[int(key, 16) >> kept.start & (1 << len(kept)) - 1] += count
    return values


def _check_memory(method: str, qubits: int, options: dict[str, Any], *, is_local: bool) -> None:
    amplitude = _BYTES_PER_AMPLITUDE.get(options.get("precision", ""), 16)
    needed = {
        "statevector": amplitude << qubits,
        "density_matrix": amplitude << 2 * qubits,
        "stabilizer": qubits**2 // 2,
    }.get(method, 0)
    # The memory of a worker or a GPU is unknown here, unless the backend states it.
    limit = (options.get("max_memory_mb") or 0) * 2**20
    if not limit and is_local and options.get("device", "CPU") == "CPU":
        limit = _machine_memory()
    if 0 < limit < needed:
        raise LimitError(
            f"Simulating {qubits:,} qubits, spares included, by the {method} method needs "
            f"{_size(needed)}, and the memory limit is {_size(limit)}. Only Clifford patterns run "
            "at any width. If the state has little entanglement, try backend=AerSimulator(method="
            '"matrix_product_state").'
        )


def _machine_memory() -> int:
    """The bytes of memory that this process could have."""
    limits = [require("psutil", "aer", "Simulating").virtual_memory().total]
    for path in ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"):
        if os.access(path, os.R_OK):
            with open(path) as file:
                limits += [int(text) for text in file.read().split() if text.isdigit()]
    return int(min(limits))


def _size(count: int) -> str:
    if count >= 2**60:
        return f"2^{count.bit_length() - 1} bytes"
    return f"{count / 2**30:,.1f} GiB" if count >= 2**30 else f"{count / 2**20:,.1f} MiB"
