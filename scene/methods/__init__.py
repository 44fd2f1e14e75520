"""From each method's settings to the request for its job."""
