"""Other people's multipliers, as OpenQASM on one register q."""

from qmul_cli.circuit.walking import operations
from qmul_cli.formats.qiskit import as_circuit
from tests.helpers import PREAMBLE, from_text


def gates_of(qiskit_circuit):
    """Each X under controls, as its qubits."""
    return [gate.qubits for gate in operations(as_circuit(qiskit_circuit).blocks())]


def as_toffolis(gates):
    """The same gates, with the products of controls on clean ancillas."""
    spare, flat = 1 + max(map(max, gates)), []
    for *controls, target in gates:
        chain = []
        while len(controls) > 2:
            chain.append([*controls[:2], spare + len(chain)])
            controls[:2] = chain[-1][2:]
        flat += [*chain, [*controls, target], *chain[::-1]]
    return flat


def on_one_register(gates):
    names = {1: "x", 2: "cx", 3: "ccx"}
    lines = [
        "{} {};".format(
            names.get(len(gate), f"ctrl({len(gate) - 1}) @ x"), ", ".join(f"q[{q}]" for q in gate)
        )
        for gate in gates
    ]
    return from_text("\n".join([PREAMBLE, f"qubit[{1 + max(map(max, gates))}] q;", *lines]))


def qiskit_claim(n, bits):
    return {
        "a": f"q[0:{n - 1}]",
        "b": f"q[{n}:{2 * n - 1}]",
        "prod": f"q[{2 * n}:{2 * n + bits - 1}]",
    }


def like_qasmbench(n):
    """QASMBench's multiplier of 5n qubits: Vedral, Barenco and Ekert's adder, once for each row."""
    carry, row, total = (range(k, 3 * n, 3) for k in range(3))
    up, down = [], []
    for c, x, y, out in zip(carry, row, total, carry[1:], strict=False):
        up += [[x, y, out], [x, y], [c, y, out]]
        down[:0] = [[c, y, out], [x, y], [x, y, out], [x, y], [c, y]]
    adder, gates = [*up, [row[-1], total[-1]], [carry[-1], total[-1]], *down], []
    for i in range(n):
        load = [[4 * n + i, 3 * n + j, row[i + j]] for j in range(n - i)]
        gates += [*load, *adder, *load]
    claim = {"a": f"q[{3 * n}:{4 * n - 1}]", "b": f"q[{4 * n}:{5 * n - 1}]"}
    return gates, {**claim, "prod": f"q[2:3:{3 * n - 1}]"}
