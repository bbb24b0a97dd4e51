"""A package, so that benchmarks/layered.py does not hide brute_force."""
