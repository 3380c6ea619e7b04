"""The front ends' parts: the command line, the server, and the app's widgets and state."""
