using Google.OrTools.LinearSolver;
using Gridwarden.Grids;

namespace Gridwarden.Tests.Support;

/// <summary>
/// The DC OPF as a plain linear program for OR-Tools, sharing no code with the product's. Of a polynomial cost it keeps
/// the constant and the linear term.
/// </summary>
internal sealed class DcLinearProgram : IDisposable
{
    private readonly Solver solver;

    public DcLinearProgram(Grid grid, string backend = "GLOP")
    {
        solver = Solver.CreateSolver(backend);
        solver.SuppressOutput();
        var angles = grid.Buses.ToDictionary(
            bus => bus.Number,
            bus => bus.Type == BusType.Reference ? solver.MakeNumVar(0, 0, "") : Free()
        );
        var demands = grid.Buses.ToDictionary(bus => bus.Number, bus => (bus.LoadMw + bus.ShuntMw) / grid.BaseMva);
        var balances = grid.Buses.ToDictionary(bus => bus.Number, _ => solver.MakeConstraint(0, 0));
        foreach (var branch in grid.Branches.Where(branch => branch.InService))
        {
            var (b, shift) = (1 / (branch.Reactance * branch.Ratio), branch.ShiftDegrees * Math.PI / 180);
            foreach (var (bus, sign) in new[] { (branch.From, -1), (branch.To, 1) })
            {
                AddDifference(balances[bus], branch, sign * b);
                demands[bus] += sign * b * shift;
            }

            if (branch.RatingMva / grid.BaseMva is < double.PositiveInfinity and var rating)
            {
                AddDifference(solver.MakeConstraint(b * shift - rating, b * shift + rating), branch, b);
            }

            if (double.IsFinite(branch.MinAngleDegrees) || double.IsFinite(branch.MaxAngleDegrees))
            {
                AddDifference(solver.MakeConstraint(branch.MinAngleDegrees, branch.MaxAngleDegrees), branch, 180 / Math.PI);
            }
        }

        foreach (var (bus, balance) in balances)
        {
            balance.SetBounds(demands[bus], demands[bus]);
        }

        foreach (var unit in grid.Generators.Where(unit => unit.InService))
        {
            var output = solver.MakeNumVar(unit.MinMw / grid.BaseMva, unit.MaxMw / grid.BaseMva, "");
            balances[unit.Bus].SetCoefficient(output, 1);
            AddCost(unit.Cost, output, grid.BaseMva);
        }

        void AddDifference(Constraint row, Branch branch, double weight)
        {
            row.SetCoefficient(angles[branch.From], row.GetCoefficient(angles[branch.From]) + weight);
            row.SetCoefficient(angles[branch.To], row.GetCoefficient(angles[branch.To]) - weight);
        }
    }

    /// <summary>The least cost, or null if there is no dispatch.</summary>
    public double? Solve(string settings = "")
    {
        solver.SetSolverSpecificParametersAsString(settings);
        return solver.Solve() switch
        {
            Solver.ResultStatus.OPTIMAL => solver.Objective().Value(),
            Solver.ResultStatus.INFEASIBLE => null,
            var status => throw new InvalidOperationException($"The reference solver ended with {status}."),
        };
    }

    public void Dispose() => solver.Dispose();

    private Variable Free() => solver.MakeNumVar(double.NegativeInfinity, double.PositiveInfinity, "");

    private void AddCost(CostCurve? cost, Variable output, double baseMva)
    {
        var objective = solver.Objective();
        if (cost is PolynomialCost { Coefficients: var terms })
        {
            objective.SetOffset(objective.Offset() + terms.FirstOrDefault());
            objective.SetCoefficient(output, terms.ElementAtOrDefault(1) * baseMva);
        }
        else if (cost is PiecewiseLinearCost { Points: var points })
        {
            var height = Free();
            objective.SetCoefficient(height, 1);
            foreach (var (left, right) in points.Zip(points.Skip(1)))
            {
                var slope = (right.Cost - left.Cost) / (right.Output - left.Output);
                solver.Add(height >= slope * baseMva * output + (left.Cost - slope * left.Output));
            }
        }
    }
}
