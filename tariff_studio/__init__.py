"""The front ends: the command line, the server, and the app's widgets and state."""
