"""What the methods learn with: sketches, networks, PPO, CMA-ES and ONNX."""
