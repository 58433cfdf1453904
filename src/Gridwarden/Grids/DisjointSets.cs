namespace Gridwarden.Grids;

/// <summary>Union-find: which nodes closed switches have joined. A node that was never joined is a set of its own.</summary>
internal sealed class DisjointSets<T>
    where T : notnull
{
    private readonly Dictionary<T, T> parents = [];

    /// <summary>The member that stands for a node's set.</summary>
    public T Find(T node)
    {
        var root = node;
        while (parents.TryGetValue(root, out var parent))
        {
            root = parent;
        }

        while (parents.TryGetValue(node, out var parent))
        {
            (parents[node], node) = (root, parent);
        }

        return root;
    }

    public void Join(T one, T other)
    {
        var (first, second) = (Find(one), Find(other));
        if (!first.Equals(second))
        {
            parents[second] = first;
        }
    }
}
