using System.Numerics;
using Gridwarden.Synchrophasors.Estimation;

namespace Gridwarden.Synchrophasors.Attribution;

/// <summary>The phasors that are being judged, their weights, and who is under suspicion.</summary>
internal sealed class Instant(MeasurementModel model, Complex[] values)
{
    private readonly RegionCache regions = new(model);
    private readonly HashSet<int> suspects = [];

    public Complex[] Values => values;

    /// <summary>0 for what is absent or flagged. A suspect's rows keep theirs.</summary>
    public double[] Weights { get; } = new double[values.Length];

    /// <summary>The phasors of a moment ago. NaN for those that had not come.</summary>
    public DelayedPhasors Past { get; } = new([.. values.Select(_ => Complex.NaN)]);

    public bool IsSuspect(int group) => suspects.Contains(group);

    public void Suspect(IEnumerable<int> groups) => suspects.UnionWith(groups);

    public void Clear(IEnumerable<int> groups) => suspects.ExceptWith(groups);

    /// <summary>Takes the weight from some rows until the next frame.</summary>
    public void LeaveOut(ReadOnlySpan<int> rows)
    {
        foreach (var row in rows)
        {
            Weights[row] = 0;
        }
    }

    /// <summary>A region in which no suspect is used, except those under test.</summary>
    public Region Around(int centre, params ReadOnlySpan<int> underTest)
    {
        var region = regions.Around(centre).Load(values, Weights);
        foreach (var group in region.Groups)
        {
            if (IsSuspect(group) && !underTest.Contains(group))
            {
                region.SetAside(group);
            }
        }

        return region;
    }

    public void CopyTrustedWeights(Span<double> trusted)
    {
        Weights.CopyTo(trusted);
        foreach (var group in suspects)
        {
            trusted[model.RangeOf(group)].Clear();
        }
    }
}
