using System.Numerics;

namespace Gridwarden.Grids.Psse;

/// <summary>An impedance correction table: the factor on a transformer's impedance against its ratio or its phase shift.</summary>
internal sealed class ImpedanceCorrectionTable
{
    private const int PointsOnALine = 6;

    private readonly List<(double At, Complex Factor)> points = [];

    /// <summary>Up to version 33 one line holds real factors. Later they are complex, and run on over lines to a point of zeros.</summary>
    public ImpedanceCorrectionTable(RawRecord record, IRawSections file)
    {
        Number = record.Integer(0, "I");
        var isComplex = file.Version >= 34;
        var (line, first) = (record, 1);
        while (ReadPoints(line, first, isComplex) == PointsOnALine && isComplex && line.Count == first + 3 * PointsOnALine)
        {
            (line, first) = (file.Continuation(), 0);
        }

        points.Sort((one, other) => one.At.CompareTo(other.At));
    }

    public int Number { get; }

    /// <summary>A table whose range no ratio could have is one of angles.</summary>
    public bool IsByAngle => points.Count > 0 && (points[0].At < 0.5 || points[^1].At > 1.5);

    /// <summary>Straight between the points, and level beyond them.</summary>
    public Complex FactorAt(double position)
    {
        var next = points.FindIndex(point => point.At > position);
        if (next <= 0)
        {
            return points.Count == 0 ? 1 : points[next == 0 ? 0 : ^1].Factor;
        }

        var (low, high) = (points[next - 1], points[next]);
        return low.Factor + (high.Factor - low.Factor) * (position - low.At) / (high.At - low.At);
    }

    /// <summary>Takes the points of one line, up to one whose factor is 0, and counts them.</summary>
    private int ReadPoints(RawRecord line, int first, bool isComplex)
    {
        var before = points.Count;
        for (var at = first; at < line.Count; at += isComplex ? 3 : 2)
        {
            var factor = new Complex(line.Number(at + 1, "F", 0), isComplex ? line.Number(at + 2, "Im(F)", 0) : 0);
            if (factor == 0)
            {
                break;
            }

            points.Add((line.Number(at, "T"), factor));
        }

        return points.Count - before;
    }
}
