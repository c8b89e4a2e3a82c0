"""The Plotly figures. They need no Streamlit, so commands can draw them too."""
