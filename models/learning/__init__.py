"""What the methods learn with: feed-forwards, networks, PPO, CMA-ES and ONNX."""
