namespace Gridwarden.PowerFlow.Methods;

/// <summary>A way to solve some of a network's islands.</summary>
internal interface IFlowMethod
{
    /// <summary>The number of Newton steps taken so far.</summary>
    int Iterations { get; }

    IslandSolution Solve(Island[] islands);
}
