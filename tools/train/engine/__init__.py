"""Differentiates kernels over a mesh, and compiles them to vectorised C.

Array frameworks write every intermediate of so small a network to memory. Here a kernel stays in registers, and
its gradient recomputes it, which trains several times as fast on a CPU.
"""
