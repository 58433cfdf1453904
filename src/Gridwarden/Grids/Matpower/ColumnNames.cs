namespace Gridwarden.Grids.Matpower;

/// <summary>The values that MATPOWER's <c>idx_</c> functions return. A case binds them to names of its own, by position.</summary>
internal static class ColumnNames
{
    /// <summary>Null for any other function. Later versions put new columns before the results, hence the odd orders.</summary>
    public static int[]? ReturnedBy(string function) =>
        function switch
        {
            "idx_bus" => [.. Run(1, 4), .. Run(1, 17)],
            "idx_brch" => [.. Run(1, 11), .. Run(14, 19), 12, 13, 20, 21],
            "idx_gen" => [.. Run(1, 10), .. Run(22, 25), .. Run(11, 21)],
            "idx_cost" => [1, 2, .. Run(1, 5)],
            _ => null,
        };

    private static IEnumerable<int> Run(int first, int last) => Enumerable.Range(first, last - first + 1);
}
