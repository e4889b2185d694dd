"""An invented polder to try ringrisk on."""
