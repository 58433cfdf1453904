using Gridwarden.Input;

namespace Gridwarden.PowerFlow;

/// <summary>The AC power flow: Newton's method inside the loop of reactive limits, from one start and then another.</summary>
internal sealed class AcFlow(Schedule schedule, CancellationToken cancellation) : IFlowMethod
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

        ReactiveLimits.StartAsStored(controls, schedule.Network.Grid);
        var first = Settle(islands, controls, schedule.StoredVoltages(), fraction: 0);
        if (first.IsSolved && Lowest(first) >= LowVoltage)
        {
            return first;
        }

        ReactiveLimits.StartFree(controls);
        var second = Settle(islands, controls, schedule.GuessedVoltages(), CautiousFraction);
        return first.IsSolved && (!second.IsSolved || Lowest(second) <= Lowest(first)) ? first : second;

        double Lowest(IslandSolution solution) => buses.Min(bus => solution.Voltages[n + bus]);
    }

    private IslandSolution Settle(Island[] islands, VoltageControl[] controls, double[] x, double fraction)
    {
        var (hasSolvedOnce, stalls) = (false, 0);
        while (true)
        {
            var (newton, start) = (new NewtonFlow(equations, schedule, islands), x.ToArray());
            var converged = newton.Solve(x, cancellation);
            var needs = newton.Needs(x);
            Iterations += newton.Iterations;
            if (!converged && (++stalls > MostStalls || !ReactiveLimits.GiveUpOne(controls, needs[n..], start[n..])))
            {
                return IslandSolution.Failed(FlowResult.NotConverged(Stalled(newton, hasSolvedOnce)));
            }

            if (converged && !ReactiveLimits.Switch(controls, needs[n..], x[n..], fraction))
            {
                return new IslandSolution(x, needs) { Notes = [.. StuckNotes(ReactiveLimits.Retreating(controls, needs[n..], x[n..]))] };
            }

            (x, hasSolvedOnce) = (converged ? x : start, hasSolvedOnce || converged);
        }
    }

    private string Stalled(NewtonFlow newton, bool hasSolvedOnce)
    {
        var (grid, (row, worst)) = (schedule.Network.Grid, newton.Worst);
        var amount = Invariant($"{Math.Abs(worst) * grid.BaseMva:G4} {(row < n ? "MW" : "Mvar")}");
        return $"Newton's method stalled with bus {grid.Buses[row % n].Number} out of balance by {amount}. "
            + (
                hasSolvedOnce
                    ? "There is a solution only while units exceed their reactive limits: --controls off shows it."
                    : "The scheduled transfers may be more than the grid can carry."
            );
    }

    private IEnumerable<string> StuckNotes(List<Plant> stuck)
    {
        if (stuck.Count > 0)
        {
            var buses = Words.Named("bus", schedule.Network.Grid.NumbersOf(stuck.Select(plant => plant.Bus)), most: 6);
            yield return $"the units at {buses} kept going on and off a reactive limit, and were left on it with the voltage on the "
                + "wrong side of its setpoint. The grid may be near voltage collapse there.";
        }
    }
}
