"""What is run to compile the kernels ahead of their use."""
