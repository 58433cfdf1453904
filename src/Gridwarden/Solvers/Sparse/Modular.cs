using System.Globalization;

namespace Gridwarden.Solvers.Sparse;

/// <summary>
/// Arithmetic modulo a prime, which has no rounding. A matrix of fractions has the same rank here as it has exactly, unless
/// the prime happens to divide a pivot: one chance in two thousand million.
/// </summary>
internal static class Modular
{
    public const long Prime = int.MaxValue;

    public static long Reduce(long value) => (value % Prime + Prime) % Prime;

    public static long Inverse(long value) => Power(value, Prime - 2);

    /// <summary>A number as the decimal fraction that a file would give for it, so that 0.1 and 0.2 add up to 0.3.</summary>
    public static long OfDecimal(double value)
    {
        const int Decimals = 12;
        var parts = value.ToString("E12", CultureInfo.InvariantCulture).Split('E');
        var digits = long.Parse(parts[0].Replace(".", ""), CultureInfo.InvariantCulture);
        var exponent = int.Parse(parts[1], CultureInfo.InvariantCulture) - Decimals;
        return Reduce(digits) * Power(10, exponent < 0 ? Prime - 1 + exponent : exponent) % Prime;
    }

    /// <summary>Adds to one entry of a sparse row, which keeps no zeros.</summary>
    public static void Add(IDictionary<int, long> row, int column, long value)
    {
        var sum = Reduce((row.TryGetValue(column, out var present) ? present : 0) + value);
        if (sum == 0)
        {
            row.Remove(column);
        }
        else
        {
            row[column] = sum;
        }
    }

    private static long Power(long value, long exponent)
    {
        var result = 1L;
        for (; exponent > 0; exponent >>= 1, value = value * value % Prime)
        {
            result = (exponent & 1) == 1 ? result * value % Prime : result;
        }

        return result;
    }
}
