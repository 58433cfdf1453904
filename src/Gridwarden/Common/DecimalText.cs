using System.Globalization;

namespace Gridwarden.Common;

/// <summary>
/// Plain decimals such as -12.5, of which a history has millions. They come out exactly as with the framework's general
/// routines, which take over wherever that is not certain, and several times as fast.
/// </summary>
internal static class DecimalText
{
    public const int MostBytes = 26;

    // Whole numbers of so many digits are exact in a double.
    private const int ExactDigits = 15;

    private static ReadOnlySpan<double> PowersOfTen => [1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15];

    /// <summary>Writes a value to so many decimals, without trailing zeros or a negative zero, and returns its length.</summary>
    public static int Write(double value, int decimals, Span<byte> text)
    {
        // Half of a history's cells are these.
        if (value is 0 or 1)
        {
            text[0] = (byte)('0' + (int)value);
            return 1;
        }

        var scaled = Math.Abs(value) * PowersOfTen[decimals];
        var rounded = Math.Round(scaled);
        if (!(scaled < 1e11 && Math.Abs(scaled - rounded) < 0.499))
        {
            return WriteSlowly(value, decimals, text);
        }

        var sign = value < 0 && rounded > 0 ? 1 : 0;
        var point = sign + 1;
        text[0] = (byte)'-';
        for (var whole = 1; rounded >= PowersOfTen[whole + decimals]; whole++)
        {
            point++;
        }

        var length = point + decimals + 1;
        var wholePart = WriteLast((ulong)(long)rounded, text[(point + 1)..length]);
        WriteLast(wholePart, text[sign..point]);
        text[point] = (byte)'.';
        while (text[length - 1] == '0')
        {
            length--;
        }

        return length == point + 1 ? point : length;
    }

    /// <summary>The value of a few digits with perhaps a minus and a point, or null for any other text.</summary>
    public static double? Read(ReadOnlySpan<char> text)
    {
        var isNegative = text is ['-', ..];
        var body = isNegative ? text[1..] : text;
        var (digits, point) = (0L, -1);
        for (var at = 0; at < body.Length; at++)
        {
            if (char.IsAsciiDigit(body[at]))
            {
                digits = 10 * digits + (body[at] - '0');
            }
            else if (body[at] == '.' && point < 0 && at > 0)
            {
                point = at;
            }
            else
            {
                return null;
            }
        }

        if (body.Length is 0 or > ExactDigits)
        {
            return null;
        }

        // Both are exact, so their quotient is correctly rounded.
        var size = point < 0 ? digits : digits / PowersOfTen[body.Length - point - 1];
        return isNegative ? -size : size;
    }

    /// <summary>Fills some text with a number's last digits, and returns the others.</summary>
    private static ulong WriteLast(ulong digits, Span<byte> text)
    {
        for (var at = text.Length - 1; at >= 0; at--)
        {
            (digits, var last) = Math.DivRem(digits, 10);
            text[at] = (byte)('0' + last);
        }

        return digits;
    }

    private static int WriteSlowly(double value, int decimals, Span<byte> text)
    {
        var format = Math.Abs(value) < PowersOfTen[ExactDigits] ? "0." + new string('#', decimals) : "R";
        value.TryFormat(text, out var length, format, CultureInfo.InvariantCulture);
        if (!text[..length].SequenceEqual("-0"u8))
        {
            return length;
        }

        text[0] = (byte)'0';
        return 1;
    }
}
