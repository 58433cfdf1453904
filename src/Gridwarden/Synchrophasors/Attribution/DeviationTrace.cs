namespace Gridwarden.Synchrophasors.Attribution;

/// <summary>How far one suspect has been off since the onset, thinned as it grows.</summary>
internal sealed class DeviationTrace
{
    private const int MostDeviations = 200;

    // A clock that has moved by this much since the onset is drifting. It is well past the error of either figure.
    private const double DriftDegrees = 0.4;

    // Neighbours' frequencies differ by less than this for any length of time: it is 1.4 degrees a second.
    private const double OtherFrequencyHz = 0.004;

    // The frequencies are averaged over about this many readings.
    private const int Smoothing = 20;

    private int stride = 1;
    private long count;
    private Deviation last;

    public List<Deviation> Deviations { get; private set; } = [];

    /// <summary>Its frequency less its neighbours', smoothed.</summary>
    public double FrequencyGap { get; private set; }

    public bool HasOtherFrequency => Math.Abs(FrequencyGap) > OtherFrequencyHz;

    public bool IsDrifting => Drift > DriftDegrees;

    private double Drift => Math.Abs(Math.IEEERemainder(last.Degrees - Deviations[0].Degrees, 360));

    public string DescribeDrift() =>
        Invariant($"after drifting by {Drift:0.0} degrees in {(last.Time - Deviations[0].Time).TotalSeconds:0.0} s");

    public void Add(Deviation deviation, double frequencyGap)
    {
        last = deviation;
        if (count++ % stride == 0)
        {
            Deviations.Add(deviation);
        }

        FrequencyGap += double.IsFinite(frequencyGap) ? (frequencyGap - FrequencyGap) / Math.Min(count, Smoothing) : 0;
        if (Deviations.Count == MostDeviations)
        {
            Deviations = [.. Deviations.Where((_, at) => at % 2 == 0)];
            stride *= 2;
        }
    }
}
