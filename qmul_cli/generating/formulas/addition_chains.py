"""Short addition chains: the squarings and multiplications that raise a number to a power.

For x^23, the bits 10111 are read as 101 and 11. So x^2, x^3 and x^5 are made first. Two squarings
turn x^5 into x^20, and a multiplication by x^3 ends the chain. That is the method of sliding
windows (Knuth, The Art of Computer Programming, section 4.6.3). The exponent of an inverse mod a
prime such as 2^64 - 59 starts with a long run of ones, which takes only a few multiplications if
its length is doubled each time (Itoh and Tsujii, 1988).
"""

# Each exponent but 1, in order, and the two earlier ones whose sum it is.
AdditionChain = dict[int, tuple[int, int]]

# Wider windows pay only for exponents of thousands of bits.
_WIDEST_WINDOW = 7


def addition_chain(exponent: int) -> AdditionChain:
    """Return the shortest chain for a positive exponent among those that are tried.

    In a tie it has the most squarings, since those cost about half as much.
    """
    chains = (
        _by_windows(exponent, width, by_run=by_run)
        for width in range(1, _WIDEST_WINDOW + 1)
        for by_run in (False, True)
    )
    return min(chains, key=lambda chain: (len(chain), sum(x != y for x, y in chain.values())))


def _by_windows(exponent: int, width: int, *, by_run: bool) -> AdditionChain:
    chain: AdditionChain = {2: (1, 1)} | {k: (k - 2, 2) for k in range(3, 1 << width, 2)}
    bits, done = f"{exponent:b}", 0
    if by_run:
        ones = len(bits) - len(bits.lstrip("1"))
        done, bits = _run_of_ones(chain, ones), bits[ones:]
    windows = sorted((f"{k:b}" for k in [1, *chain] if k % 2), key=len, reverse=True)
    while bits:
        window = next((x for x in windows if bits.startswith(x)), "0")
        done, bits = _appended(chain, done, len(window), int(window, 2)), bits[len(window) :]
    return _needed(chain, exponent)


def _run_of_ones(chain: AdditionChain, length: int) -> int:
    """Add 2^length - 1 to the chain, and return it."""
    if length == 1:
        return 1
    if length % 2:
        return _appended(chain, _run_of_ones(chain, length - 1), 1, 1)
    half = _run_of_ones(chain, length // 2)
    return _appended(chain, half, length // 2, half)


def _appended(chain: AdditionChain, done: int, shift: int, window: int) -> int:
    """Add done * 2^shift + window to the chain, and return it."""
    if not done:
        return window
    for _ in range(shift):
        chain.setdefault(2 * done, (done, done))
        done *= 2
    if window:
        chain.setdefault(done + window, (done, window))
    return done + window


def _needed(chain: AdditionChain, exponent: int) -> AdditionChain:
    needed = {exponent}
    for k in sorted(chain, reverse=True):
        if k in needed:
            needed.update(chain[k])
    return {k: chain[k] for k in sorted(needed - {1})}
