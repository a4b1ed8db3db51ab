"""SCons: flows with or without Madagascar, and installation into it."""
