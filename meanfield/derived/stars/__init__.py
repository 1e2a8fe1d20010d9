"""The approximate master equations: nodes together with their neighbourhoods."""
