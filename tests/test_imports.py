import grimp
import networkx as nx

PACKAGES = ("cli", "hybrid", "sim", "models")


def test_no_module_imports_itself_through_others():
    """Imports inside functions and for type checking count too. A package only lists its modules' names."""
    imports = grimp.build_graph(*PACKAGES, cache_dir=None)
    modules = [module for module in imports.modules if not imports.find_children(module)]
    graph = nx.DiGraph(
        (own, other) for own in modules for other in imports.find_modules_directly_imported_by(own)
    )
    assert len(graph) > 200
    assert [sorted(group) for group in nx.strongly_connected_components(graph) if len(group) > 1] == []
