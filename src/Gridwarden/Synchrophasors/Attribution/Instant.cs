using System.Numerics;
using Gridwarden.Synchrophasors.Estimation;

namespace Gridwarden.Synchrophasors.Attribution;

/// <summary>The phasors that are being judged, their weights, and who is under suspicion.</summary>
internal sealed class Instant(MeasurementModel model, Complex[] values)
{
    private readonly RegionCache regions = new(model);
    private readonly HashSet<int> suspects = [];
    private readonly HashSet<int> accused = [];

    public Complex[] Values => values;

    /// <summary>0 for what is absent or flagged. A suspect's rows keep theirs.</summary>
    public double[] Weights { get; } = new double[values.Length];

    /// <summary>The phasors of a moment ago. NaN for those that had not come.</summary>
    public DelayedPhasors Past { get; } = new([.. values.Select(_ => Complex.NaN)]);

    public IEnumerable<int> Accused => accused;

    public bool IsSuspect(int group) => suspects.Contains(group);

    /// <summary>Whether it is a suspect in an event. Before that, the disagreement may be only a transient.</summary>
    public bool IsAccused(int group) => accused.Contains(group);

    public void Suspect(int[] groups, bool isRaised)
    {
        suspects.UnionWith(groups);
        accused.UnionWith(isRaised ? groups : []);
    }

    public void Clear(int[] groups)
    {
        suspects.ExceptWith(groups);
        accused.ExceptWith(groups);
    }

    /// <summary>Takes the weight from some rows until the next frame.</summary>
    public void LeaveOut(ReadOnlySpan<int> rows)
    {
        foreach (var row in rows)
        {
            Weights[row] = 0;
        }
    }

    /// <summary>A region in which no suspect is used, except those under test.</summary>
    public Region Around(int centre, params ReadOnlySpan<int> underTest) =>
        WithoutSuspects(regions.Around(centre).Load(values, Weights), underTest);

    /// <summary>A region as <see cref="Around"/> gives it, but a copy, and with the phasors of an earlier instant.</summary>
    public Region Before(Complex[] earlier, int centre, int[] underTest)
    {
        var region = new Region(model, centre).Load(earlier, [.. Weights.Select((weight, row) => earlier[row].IsPresent() ? weight : 0)]);
        return WithoutSuspects(region, underTest);
    }

    /// <summary>A region with its centre, and with every other group that no event accuses.</summary>
    public Region WithoutAccused(int centre) => Around(centre, [centre, .. suspects.Except(accused)]);

    public void CopyTrustedWeights(Span<double> trusted)
    {
        Weights.CopyTo(trusted);
        foreach (var group in suspects)
        {
            trusted[model.RangeOf(group)].Clear();
        }
    }

    private Region WithoutSuspects(Region region, ReadOnlySpan<int> underTest)
    {
        foreach (var group in region.Groups)
        {
            if (IsSuspect(group) && !underTest.Contains(group))
            {
                region.SetAside(group);
            }
        }

        return region;
    }
}
