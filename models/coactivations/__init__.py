"""The ways in which a body's joints move together, found from its babble."""
