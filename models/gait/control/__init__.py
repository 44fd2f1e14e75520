"""What makes a plan hold up in the physics: feed-forward, reflexes, learned corrections and steering."""
