"""What a controller senses and is paid for, and the running of one."""
