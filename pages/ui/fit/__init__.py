"""The parts of the Fit page. It may import `chart` and `state`.

Other pages import only `fit.state`.
"""
