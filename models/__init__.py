"""What is learned: coactivations, sketches and policies. Never imports bpy."""
