import os

# Before QDK is imported, here or in a child process.
os.environ["QDK_PYTHON_TELEMETRY"] = "none"
