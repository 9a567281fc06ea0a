"""The bridge to the ground-motion models of OpenQuake's hazardlib, which is imported only when one of them is made."""
