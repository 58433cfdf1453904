using Gridwarden.Grids;

namespace Gridwarden.Detection.Forecast;

/// <summary>Which loads and flows the dissertation's network is given. Its property names are keys of the detector file.</summary>
/// <param name="Buses">The buses whose loads are inputs.</param>
/// <param name="Lines">For each flow input, the branches that it sums, from 1: negative for one that runs the other way.</param>
/// <param name="IsOptimal">False if a reduction stopped at its time limit.</param>
internal sealed record InputSelection(int[] Buses, int[][] Lines, bool IsOptimal)
{
    /// <summary>Every bus and every branch: ANN-1.</summary>
    public static InputSelection All(Grid grid) =>
        new(
            [.. Enumerable.Range(0, grid.Buses.Length)],
            [.. Enumerable.Range(1, grid.Branches.Length).Select(branch => new[] { branch })],
            true
        );

    public double[] Of(Operations.Period period) =>
        [
            .. Buses.Select(bus => period.LoadMw[bus]),
            .. Lines.Select(line => line.Sum(branch => Math.Sign(branch) * period.FlowMw[Math.Abs(branch) - 1])),
        ];

    public bool Fits(Grid grid) =>
        Buses.All(bus => bus >= 0 && bus < grid.Buses.Length)
        && Lines.SelectMany(line => line).All(branch => branch != 0 && branch >= -grid.Branches.Length && branch <= grid.Branches.Length);
}
