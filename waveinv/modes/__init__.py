"""Normal modes of a sphere, their kernels, and the mantle branches through them."""
