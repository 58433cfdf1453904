namespace Gridwarden.Detection.Checks.Flows;

/// <summary>Finds the moves of one branch's end that explain a state estimator's residuals.</summary>
/// <remarks>
/// A moved branch carries some g from its kept end to its new one. That leaves its own signature, of some size e, and g
/// as a surplus at the old end and a lack at the new. Both are fitted for every likely move at the cost of a few look-ups.
/// The moves whose g also follows from the angles are then tried in full.
/// </remarks>
internal sealed class RepointingSearch(EditSearch search)
{
    private const int MostTried = 10;
    private const double Ridge = 1e-10;

    // How well the fitted g is expected to agree with the angles.
    private const double AgreementMw = 0.5;
    private const double AgreementShare = 0.03;

    private readonly Snapshot snapshot = search.Snapshot;
    private readonly FlowEstimate estimate = search.Estimate;
    private readonly Dictionary<int, DcStateEstimator.Solution> responses = [];

    public IEnumerable<EditReading> Readings()
    {
        var (grid, network) = (snapshot.Grid, snapshot.Network.Network);
        var buses = search.Strongest([.. grid.Topology.Buses.Where(network.IsLive)], solution => solution.AtBuses);
        var moves =
            from end in buses
            from branch in grid.Topology.BranchesAt(end)
            from target in buses
            where target != end && target != grid.Topology.OtherEnd(branch, end)
            select Fit(branch, end, target);

        List<Move> fitted = [.. moves];
        var chiSquare = estimate.ChiSquare;
        var scale = Math.Max(1, fitted.Select(move => chiSquare - move.Gain).Append(chiSquare).Min() / estimate.Redundancy);
        return fitted.OrderBy(move => move.Disagreement - move.Gain / scale).Take(MostTried).Select(TryInFull);
    }

    private DcStateEstimator.Solution Response(int bus) =>
        responses.TryGetValue(bus, out var known) ? known : responses[bus] = estimate.Estimator.SolveForBus(bus);

    private Move Fit(int branch, int end, int target)
    {
        var (own, atEnd, atTarget, observed) = (search.Response(branch), Response(end), Response(target), estimate.Solution);
        var (from, to) = snapshot.Grid.Ends[branch];
        var sign = end == to ? 1 : -1;
        double AcrossMove(DcStateEstimator.Solution solution) => sign * (solution.AtBuses[end] - solution.AtBuses[target]);

        var (ee, eg, gg) = (own.Pull(branch) + Ridge, AcrossMove(own), sign * (AcrossMove(atEnd) - AcrossMove(atTarget)) + Ridge);
        var (pullE, pullG, determinant) = (observed.Pull(branch), AcrossMove(observed), Math.Max(ee * gg - eg * eg, Ridge * Ridge));
        var (e, g) = ((gg * pullE - eg * pullG) / determinant, (ee * pullG - eg * pullE) / determinant);

        double Angle(int bus) => estimate.Angle(bus) - e * own.Angles[bus] - sign * g * (atEnd.Angles[bus] - atTarget.Angles[bus]);
        var b = snapshot.Network.Ptdf.Susceptances[branch];
        var byBalance = estimate.Flows[branch] - e * own.Flow(branch) - sign * g * (atEnd.Flow(branch) - atTarget.Flow(branch)) + e;
        var shift = double.DegreesToRadians(snapshot.Grid.Branches[branch].ShiftDegrees) * snapshot.Grid.BaseMva;
        var byAngles = snapshot.Network.Lodf.IsBridge(branch)
            ? g
            : b * ((end == to ? Angle(from) - Angle(target) : Angle(target) - Angle(to)) - shift);

        var tolerance = AgreementMw + AgreementShare * Math.Abs(g);
        var disagreement = 4 * (Softened((byBalance - g) / tolerance) + Softened((byAngles - g) / tolerance));
        return new Move(branch, end == from, target, (e * pullE + g * pullG) / Math.Pow(estimate.SigmaMw, 2), disagreement);

        // Angles in a stretch with no reported flow can be far out, so a large disagreement counts for little more than a fair one.
        static double Softened(double deviations) => Math.Log(1 + deviations * deviations);
    }

    private EditReading TryInFull(Move move)
    {
        var edited = SuspectEdit.Repointed(snapshot.Grid, move.Branch, move.IsFromEnd, move.Target, 0).Changed!;
        var moved = new FlowEstimate(snapshot.On(snapshot.Grid.WithBranch(move.Branch, _ => edited)), estimate.LossSpread);
        var edit = SuspectEdit.Repointed(snapshot.Grid, move.Branch, move.IsFromEnd, move.Target, moved.Flows[move.Branch]);

        // A move that cuts load off from all generation leaves that load out of the misfit, and no OPF would have solved it.
        var strandsLoad = Enumerable.Range(0, snapshot.Grid.Buses.Length).Any(bus => snapshot.Period.LoadMw[bus] != 0 && IsCutOff(bus));
        return new EditReading(edit, edited, strandsLoad ? estimate.ChiSquare : moved.ChiSquare, 0.5 / snapshot.Grid.Buses.Length);

        bool IsCutOff(int bus) => snapshot.Network.Network.IsLive(bus) && !moved.Snapshot.Network.Network.IsLive(bus);
    }

    /// <summary>A move, with the chi-square that it takes off and how ill its flow agrees with the angles.</summary>
    private readonly record struct Move(int Branch, bool IsFromEnd, int Target, double Gain, double Disagreement);
}
