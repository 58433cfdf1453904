using Gridwarden.PowerFlow.Controls;

namespace Gridwarden.PowerFlow.Methods;

/// <summary>The AC power flow: Newton-Raphson inside the outer loop of reactive limits, from one start and then another.</summary>
internal sealed class AcPowerFlow(Schedule schedule, CancellationToken cancellation) : IFlowMethod
{
    // A root below this satisfies the equations but is no operating point.
    private const double LowVoltage = 0.5;

    // The cautious loop limits only the plants whose excess is this much of the largest, since the others' may vanish with it.
    private const double CautiousFraction = 0.5;

    private const int MostStalls = 12;

    private readonly AcEquations equations = new(schedule.Network);
    private readonly int n = schedule.Network.Grid.Buses.Length;

    public int Iterations { get; private set; }

    public IslandSolution Solve(Island[] islands)
    {
        var buses = islands.SelectMany(island => island.Buses).ToHashSet();
        VoltageControl[] controls = [.. schedule.Controls.Where(control => buses.Contains(control.Bus))];

        var (stored, needs) = (schedule.StoredVoltages(), new double[2 * n]);
        equations.AddOutflows(stored, needs);
        schedule.SubtractFrom(needs, stored);
        ReactiveLimits.StartAsStored(controls, needs[n..], stored[n..]);
        var first = SolveWithinLimits(islands, controls, stored, fraction: 0);
        if (Merit(first) is (IsOperable: true, IsAtRest: true, _))
        {
            return first;
        }

        ReactiveLimits.StartFree(controls);
        var second = SolveWithinLimits(islands, controls, schedule.GuessedVoltages(), CautiousFraction);
        return first.IsSolved && Merit(first).CompareTo(Merit(second)) >= 0 ? first : second;

        // Between two that are otherwise as good, the stored start wins.
        (bool IsOperable, bool IsAtRest, double Lowest) Merit(IslandSolution solution)
        {
            var lowest = solution.IsSolved ? buses.Min(bus => solution.Voltages[n + bus]) : 0;
            return (lowest >= LowVoltage, solution is { IsSolved: true, Notes: [] }, Math.Min(lowest, LowVoltage));
        }
    }

    /// <summary>If the loop cannot come to rest, the answer is the first solution that kept every limit, with a note.</summary>
    private IslandSolution SolveWithinLimits(Island[] islands, VoltageControl[] controls, double[] x, double fraction)
    {
        var (hasSolvedOnce, stalls) = (false, 0);
        IslandSolution? withinLimits = null;
        while (true)
        {
            var (newton, start) = (new NewtonRaphson(equations, schedule, islands), x.ToArray());
            var converged = newton.Solve(x, cancellation);
            var needs = newton.Needs(x);
            Iterations += newton.Iterations;
            if (!converged)
            {
                if (++stalls > MostStalls || !ReactiveLimits.AbandonRemoteSetpoint(controls, needs[n..], start[n..]))
                {
                    return withinLimits ?? IslandSolution.Failed(FlowResult.NotConverged(Stalled(newton, hasSolvedOnce)));
                }

                x = start;
                continue;
            }

            hasSolvedOnce = true;
            if (ReactiveLimits.AreKept(controls, needs[n..]))
            {
                var retreating = ReactiveLimits.Retreating(controls, needs[n..], x[n..]);
                if (retreating.Count == 0)
                {
                    return new IslandSolution(x, needs);
                }

                withinLimits ??= new IslandSolution([.. x], needs) { Notes = [Stuck(retreating)] };
            }

            if (!ReactiveLimits.Switch(controls, needs[n..], x[n..], fraction))
            {
                return withinLimits!;
            }
        }
    }

    private string Stalled(NewtonRaphson newton, bool hasSolvedOnce)
    {
        var (grid, (row, worst)) = (schedule.Network.Grid, newton.Worst);
        var amount = Invariant($"{Math.Abs(worst) * grid.BaseMva:G4} {(row < n ? "MW" : "Mvar")}");
        var hint = hasSolvedOnce
            ? "There is a solution only while units exceed their reactive limits: --controls off shows it."
            : "The scheduled transfers may be more than the grid can carry.";
        return $"Newton's method stalled with bus {grid.Buses[row % n].Number} out of balance by {amount}. {hint}";
    }

    private string Stuck(List<Plant> plants) =>
        $"the units at {Words.Named("bus", schedule.Network.Grid.NumbersOf(plants.Select(plant => plant.Bus)), most: 6)} are at a "
        + "reactive limit with the voltage on the wrong side of its setpoint, and no solution was found with them off it. "
        + "The grid may be near voltage collapse there.";
}
