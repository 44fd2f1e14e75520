"""What a rig remembers, as `Object.motor_babble`."""
