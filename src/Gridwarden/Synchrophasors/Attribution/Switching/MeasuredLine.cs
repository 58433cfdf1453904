using System.Numerics;
using Gridwarden.Synchrophasors.Estimation;

namespace Gridwarden.Synchrophasors.Attribution.Switching;

/// <summary>What the currents of one branch say of its breakers in the present instant.</summary>
/// <param name="model">The rows.</param>
/// <param name="branch">Its index.</param>
/// <param name="instant">The phasors, and which PMUs are trusted.</param>
/// <param name="deadBands">For each channel, the largest current that is none.</param>
internal sealed class MeasuredLine(MeasurementModel model, int branch, Instant instant, double[] deadBands)
{
    // A change below this share of the lost current is no change.
    private const double Unchanged = 0.1;

    // In per unit: a bus below this has no supply.
    private const double DeadVoltage = 0.5;

    private bool? isBridge;

    public int Branch => branch;

    /// <summary>Its currents.</summary>
    public int[] Rows { get; } = [.. model.CurrentsOf(branch)];

    /// <summary>The sums at its ends, which hold only while it is as it was at calibration.</summary>
    public int[] Balances { get; } = [.. model.BalancesOf(branch)];

    public int[] Buses => model.Rows[Rows[0]].Buses;

    private Complex[] Values => instant.Values;

    private IEnumerable<int> TrustedRows => Rows.Where(IsTrusted);

    /// <summary>Whether one end carries nothing, and no other more than a line that is open at that end would draw.</summary>
    public bool IsSilent()
    {
        var isDeadSomewhere = false;
        foreach (var row in Rows)
        {
            isDeadSomewhere |= IsDead(row) && IsTrusted(row);
        }

        return isDeadSomewhere && TrustedRows.All(IsAtMostCharging);
    }

    /// <summary>Whether every trusted end sees current. One alone may be seeing charging current.</summary>
    public bool IsCarrying()
    {
        int[] trusted = [.. TrustedRows];
        var isOnlyCharging = trusted is [var only] && Rows.Length > 1 && IsAtMostCharging(only);
        return trusted.Length > 0 && !trusted.Any(row => IsDead(row, margin: 2)) && !isOnlyCharging;
    }

    public bool HasDroppedFrom(Complex[] past) => TrustedRows.Any(row => IsDead(row) && past[row].Magnitude > 4 * deadBands[row]);

    public bool CarriesLoadAt(int row) => Values[row].Magnitude > OpenEndCurrent(row) + deadBands[row];

    /// <summary>
    /// Whether its only trusted channel reads zero while all else says that it carries on. When a line opens, the voltage across it
    /// changes and its flow turns up in the others at its bus. A dead input does neither.
    /// </summary>
    public bool IsDeadInput(Complex[] past)
    {
        if (TrustedRows.ToArray() is not [var row])
        {
            return false;
        }

        var pmu = model.Rows[row].Group;
        var (region, limit) = (instant.WithoutAccused(pmu), Unchanged * past[row].Magnitude);
        int[] others = [.. region.UsedRowsOf(pmu).Where(other => other != row && model.Rows[other].IsCurrent)];
        region.FitWithout(pmu);
        if (others.All(other => IsDead(other)) && Math.Abs(region.Expected(row).Magnitude - past[row].Magnitude) < limit)
        {
            return true;
        }

        if (model.Rows[row].OwnVoltage is not { } own || !region.Uses(own))
        {
            return false;
        }

        var turn = Values[own] / past[own];
        region.FitWithoutRows([row, .. Balances]);
        return (region.Expected(row) - past[row] * turn).Magnitude < limit
            && others.Sum(other => (Values[other] - past[other] * turn).Magnitude) < limit;
    }

    /// <summary>
    /// A closed branch can carry nothing too, when what it fed has gone. It is surely open only if, closed, it would draw
    /// charging current or be at odds with the voltages at its ends.
    /// </summary>
    /// <param name="closedWeights">What its currents would weigh if it were closed.</param>
    public bool IsSurelyOpen(double[] closedWeights)
    {
        var ends = Rows.Zip(closedWeights).Where(end => end.Second > 0 && !IsAccused(end.First)).ToList();
        if (!ends.Exists(end => IsDead(end.First)))
        {
            return false;
        }

        var (row, weight) = ends.First(end => IsDead(end.First));
        var region = instant.WithoutAccused(model.Rows[row].Group);
        var open = region.Fit();
        region.Weigh(row, weight, Values[row]);
        var isFedFromHere = ends.Count > 1 || model.Grid.Topology.BranchesAt(model.Rows[row].Bus).Length > 1;

        // A line at a dead bus draws no charging current either, so a PMU that sends only zeros proves nothing.
        var isLive = !(model.Rows[row].OwnVoltage is { } own && Values[own].Magnitude < DeadVoltage);
        var lacksCharging =
            isLive
            && isFedFromHere
            && ends.All(end => IsDead(end.First))
            && model.Rows[row].Ends[0].Charging.Magnitude > 2 * deadBands[row];
        return lacksCharging || region.Fit() - open > ChiSquare.Threshold(1);
    }

    /// <summary>
    /// Whether it is the only way to buses that still have a voltage, so that it cannot be open unless they have a source of
    /// their own.
    /// </summary>
    public bool IsOnlySupply()
    {
        var voltages = Rows.Select(row => model.Rows[row].OwnVoltage).OfType<int>();
        isBridge ??= new Grids.Topology(model.Grid, [branch]).Islands().Count > model.Grid.IslandCount;
        return isBridge.Value && !voltages.Any(own => Values[own].Magnitude < DeadVoltage);
    }

    private bool IsTrusted(int row) => instant.Weights[row] > 0 && (!IsAccused(row) || Array.TrueForAll(Rows, IsAccused));

    private bool IsAccused(int row) => instant.IsAccused(model.Rows[row].Group);

    private bool IsDead(int row, double margin = 1) => Values[row].Abs2() <= margin * margin * deadBands[row] * deadBands[row];

    /// <summary>A line that is open at one end still draws all its charging current at the other.</summary>
    private double OpenEndCurrent(int row) => deadBands[row] + 2.5 * model.Rows[row].Ends[0].Charging.Magnitude;

    private bool IsAtMostCharging(int row) => Values[row].Magnitude <= OpenEndCurrent(row);
}
