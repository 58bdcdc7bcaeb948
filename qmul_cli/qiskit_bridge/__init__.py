"""Circuits for Qiskit, and the synthesis plugin."""
