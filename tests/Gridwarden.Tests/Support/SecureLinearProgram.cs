using Google.OrTools.LinearSolver;
using Gridwarden.Grids;

namespace Gridwarden.Tests.Support;

/// <summary>
/// The security-constrained DC OPF with every contingency written out as a network of its own, for OR-Tools. It has no
/// distribution factors and shares no code with the product's. Costs must be linear, and the grid connected.
/// </summary>
internal static class SecureLinearProgram
{
    /// <summary>The least cost with penalties, and each bus's price. Null if there is no dispatch.</summary>
    public static (double Cost, double[] Prices)? Solve(Grid grid, IEnumerable<int> contingencies, double? penalty)
    {
        using var solver = Solver.CreateSolver("GLOP");
        var objective = solver.Objective();
        var outputs = grid.Generators.Select(unit => solver.MakeNumVar(unit.MinMw, unit.MaxMw, "")).ToList();
        var transfers = grid.DcLines.Select(line => solver.MakeNumVar(line.MinMw, line.MaxMw, "")).ToList();
        foreach (var (output, unit) in outputs.Zip(grid.Generators))
        {
            objective.SetCoefficient(output, unit.Cost!.At(1) - unit.Cost.At(0));
        }

        var survivable = contingencies.Where(lost => grid.WithBranch(lost - 1, line => line with { InService = false }).IslandCount == 1);
        var balances = survivable.Prepend(0).Select(AddNetwork).ToList();
        return solver.Solve() == Solver.ResultStatus.OPTIMAL
            ? (objective.Value(), [.. grid.Buses.Select(bus => balances.Sum(network => network[bus.Number].DualValue()))])
            : null;

        Dictionary<int, Constraint> AddNetwork(int lost)
        {
            var angles = grid.Buses.ToDictionary(
                bus => bus.Number,
                _ => solver.MakeNumVar(double.NegativeInfinity, double.PositiveInfinity, "")
            );
            var supply = grid.Buses.ToDictionary(bus => bus.Number, _ => new LinearExpr());
            foreach (var (output, unit) in outputs.Zip(grid.Generators))
            {
                supply[unit.Bus] += output;
            }

            foreach (var (transfer, line) in transfers.Zip(grid.DcLines))
            {
                supply[line.From] -= transfer;
                supply[line.To] += (1 - line.LossFactor) * transfer - line.LossMw;
            }

            foreach (var line in grid.Branches.Where((_, index) => index + 1 != lost))
            {
                var flow =
                    (angles[line.From] - angles[line.To] - line.ShiftDegrees * Math.PI / 180 * grid.BaseMva)
                    * (1 / (line.Reactance * line.Ratio));
                supply[line.From] -= flow;
                supply[line.To] += flow;
                Limit(flow, lost == 0 ? line.RatingMva : line.EmergencyRatingMva);
            }

            return grid.Buses.ToDictionary(bus => bus.Number, bus => solver.Add(supply[bus.Number] == bus.LoadMw + bus.ShuntMw));
        }

        void Limit(LinearExpr flow, double rating)
        {
            if (double.IsFinite(rating))
            {
                var excess = solver.MakeNumVar(0, penalty is null ? 0 : double.PositiveInfinity, "");
                objective.SetCoefficient(excess, penalty ?? 0);
                solver.Add(flow - excess <= rating);
                solver.Add(flow + excess >= -rating);
            }
        }
    }
}
