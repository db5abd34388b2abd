import grimp


def test_no_module_leads_back_to_itself():
    """import-linter compares siblings, so it misses a circle through their package's `__init__.py`."""
    graph = grimp.build_graph("wattroute", cache_dir=None)
    circular = [
        name
        for name in sorted(graph.modules)
        if graph.find_upstream_modules(name) & graph.find_downstream_modules(name)
    ]
    assert circular == []
