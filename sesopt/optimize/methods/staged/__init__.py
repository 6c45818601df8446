"""The strategies of Syrjakow et al., which follow a global method with a local one."""
