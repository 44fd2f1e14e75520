"""Actions with no clip: key poses from the body's build, for the performer to play."""
