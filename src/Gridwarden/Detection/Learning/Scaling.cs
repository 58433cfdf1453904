namespace Gridwarden.Detection.Learning;

/// <summary>Brings each feature to a size that a network can learn from: <c>(value - centre) / spread</c>.</summary>
internal sealed record Scaling(double[] Centre, double[] Spread)
{
    /// <summary>Maps each feature's range onto -1 to 1. One that hardly moves is not blown up beyond the least spread.</summary>
    public static Scaling ToUnitRange(IReadOnlyList<double[]> examples, double leastSpread)
    {
        (double Min, double Max)[] ranges = [.. examples[0].Select((_, i) => (examples.Min(e => e[i]), examples.Max(e => e[i])))];
        return new Scaling(
            [.. ranges.Select(range => (range.Min + range.Max) / 2)],
            [.. ranges.Select(range => Math.Max((range.Max - range.Min) / 2, leastSpread))]
        );
    }

    public bool Fits(int features) => Centre.Length == features && Spread.Length == features;

    public double[] Apply(double[] values) => [.. values.Select((value, i) => (value - Centre[i]) / Spread[i])];

    public double[] Undo(double[] scaled) => [.. scaled.Select((value, i) => value * Spread[i] + Centre[i])];
}
