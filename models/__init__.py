"""What is learned: coactivations, feed-forwards and policies. Never imports bpy."""
