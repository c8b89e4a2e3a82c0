"""Streamlit widgets, Plotly charts, and the server that runs them."""
