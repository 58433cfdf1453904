using Gridwarden.Grids;

namespace Gridwarden.Detection.Checks.Flows;

/// <summary>One edit that may explain a state estimator's residuals.</summary>
/// <param name="Edit">The edit in words.</param>
/// <param name="Edited">The branch with an edit that has the same effect in this period.</param>
/// <param name="ChiSquare">The misfit that it leaves.</param>
/// <param name="Prior">How likely an edit is to come this close by design.</param>
internal sealed record EditReading(SuspectEdit Edit, Branch Edited, double ChiSquare, double Prior);

/// <summary>Topology and parameter errors: names the edited branch when only some flows are reported, or losses are hidden.</summary>
/// <remarks>
/// A branch that carries e more than its ends' angles give leaves e times a fixed signature in the residuals, whether or
/// not its own flow is reported. So each branch's best e, and the misfit that is left, take one solve. Branches whose
/// signatures no reported flow tells apart fit equally well, and are ranked by how likely the edit that each implies is.
/// </remarks>
internal sealed class EditSearch(Snapshot snapshot, FlowEstimate estimate)
{
    private const int MostEdits = 4;
    private const int MostRivals = 8;
    private const int MostCandidates = 200;
    private const int MostCandidatesOnALargeGrid = 40;
    private const double LeastScale = 1;
    private const double LeastShare = 1e-4;

    // An edit moves the flows, and a market's losses may not have followed.
    private const double LeastLossSpread = 0.2;

    // Below this, a signature is rounding: the branch is radial, or no measurement feels it.
    private const double LeastInformation = 1e-9;

    private readonly Dictionary<int, DcStateEstimator.Solution> responses = [];
    private readonly double chiSquare = estimate.ChiSquare;

    public Snapshot Snapshot => snapshot;

    public FlowEstimate Estimate => estimate;

    /// <summary>The branches whose signatures are most like the residuals.</summary>
    public int[] Candidates =>
        field ??= Strongest(
            snapshot.Network.Network.Branches,
            solution => [.. snapshot.Grid.Branches.Select((_, branch) => solution.Pull(branch))]
        );

    /// <summary>Makes the likeliest edit, and repeats while the flows still misfit and each edit explains most of what is left.</summary>
    public static CheckFailure Explain(Snapshot snapshot)
    {
        var spread = Math.Max(LeastLossSpread, snapshot.Settings.Tolerances.LossSpread);
        var estimate = new FlowEstimate(snapshot, spread);
        var reason = estimate.HasAllInjections
            ? Invariant($"the reported flows are up to {estimate.LargestMisfitMw:#,0.0#} MW from those that the injections give")
            : "the reported flows do not follow from the injections";

        List<SuspectEdit[]> changes = [];
        do
        {
            var readings = new EditSearch(snapshot, estimate).Readings();
            if (readings.Count == 0 || (changes.Count > 0 && readings[0].ChiSquare > estimate.ChiSquare / 2))
            {
                return new CheckFailure(reason + CheckFailure.Caveat(isComplete: false), changes, IsComplete: false);
            }

            changes.Add([.. readings.Select(reading => reading.Edit)]);
            snapshot = snapshot.On(snapshot.Grid.WithBranch(readings[0].Edit.Branch, _ => readings[0].Edited));
            estimate = new FlowEstimate(snapshot, spread);
        } while (!Fits(snapshot, estimate) && changes.Count < MostEdits);

        var isComplete = Fits(snapshot, estimate);
        return new CheckFailure(reason + CheckFailure.Caveat(isComplete), changes, isComplete);
    }

    /// <summary>The likeliest single edit, and then those of other branches that come near it.</summary>
    public List<EditReading> Readings()
    {
        List<EditReading> all = [.. Candidates.SelectMany(WrongFlow), .. new RepointingSearch(this).Readings()];
        if (all.Count == 0)
        {
            return [];
        }

        var likeliest = SuspectEdit.Likeliest(all, fit => (fit.Prior, fit.ChiSquare), estimate.Redundancy, LeastScale, LeastShare);
        return [.. likeliest.DistinctBy(reading => reading.Edit.Branch).Take(MostRivals)];
    }

    public DcStateEstimator.Solution Response(int branch) =>
        responses.TryGetValue(branch, out var known) ? known : responses[branch] = estimate.Estimator.SolveForBranch(branch);

    /// <summary>Of some buses or branches, those at which a quantity stands out most from its honest noise.</summary>
    public int[] Strongest(int[] all, Func<DcStateEstimator.Solution, double[]> quantities)
    {
        if (all.Length <= MostCandidates)
        {
            return all;
        }

        var (observed, noise) = (quantities(estimate.Solution), estimate.Spread(quantities));
        var least = Math.Sqrt(LeastInformation) * estimate.SigmaMw;
        var most = all.Length <= 5 * MostCandidates ? MostCandidates : MostCandidatesOnALargeGrid;
        return [.. all.OrderByDescending(index => Math.Abs(observed[index]) / (noise[index] + least)).Take(most)];
    }

    private static bool Fits(Snapshot snapshot, FlowEstimate estimate) =>
        estimate.Excess <= 1 || (snapshot.HasLosses && new FlowEstimate(snapshot, estimate.Losses.WidestSpread).Excess <= 1);

    /// <summary>The readings of a branch that keeps its ends: a removal, a shift or a reactance.</summary>
    private IEnumerable<EditReading> WrongFlow(int branch)
    {
        var (response, line) = (Response(branch), snapshot.Grid.Branches[branch]);
        var (information, pull) = (response.Pull(branch), estimate.Solution.Pull(branch));
        if (information < LeastInformation || snapshot.Network.Lodf.IsBridge(branch))
        {
            yield break;
        }

        var (extraMw, sigmaMw) = (pull / information, estimate.SigmaMw / Math.Sqrt(information));
        var left = Math.Max(0, chiSquare - extraMw * extraMw / (sigmaMw * sigmaMw));
        var due = estimate.Flows[branch] - extraMw * response.Flow(branch);
        var (flow, doubt) = (due + extraMw, estimate.Doubts[branch] + 4 * sigmaMw * Math.Abs(1 - response.Flow(branch)));
        if (Math.Abs(flow) <= doubt + snapshot.Resolution.Mw)
        {
            var edit = SuspectEdit.Removed(snapshot.Grid, branch, due);
            var without = new FlowEstimate(snapshot.On(snapshot.Grid.WithBranch(branch, _ => edit.Changed!)), estimate.LossSpread);
            yield return new EditReading(edit, edit.Changed!, Math.Max(left, without.ChiSquare), 1);
        }

        var shift = snapshot.Network.ShiftThatHoldsBack(branch, -extraMw);
        var widthDegrees = Math.Sqrt(Math.Tau) * Math.Abs(snapshot.Network.ShiftThatHoldsBack(branch, sigmaMw));
        var uncertaintyMw = 3 * sigmaMw + doubt * Math.Min(1, Math.Abs(extraMw / flow));
        double? factor = due / flow > 0 ? due / flow : null;
        SuspectEdit[] edits = [.. SuspectEdit.ShiftOrReactance(branch, flow, due, shift, factor, uncertaintyMw)];
        var prior = Math.Clamp(edits.Sum(edit => edit.Likelihood) * widthDegrees, double.Epsilon, 1);
        var shifted = line with { ShiftDegrees = line.ShiftDegrees + shift };
        yield return new EditReading(edits.MaxBy(edit => edit.Likelihood)!, shifted, left, prior);
    }
}
