using System.Text;

namespace Gridwarden.Input;

/// <summary>Tells how a text file is encoded, from its bytes alone.</summary>
internal static class TextEncoding
{
    /// <summary>The stream's encoding. Leaves the stream at its start.</summary>
    public static Encoding Detect(Stream stream, InputSource source)
    {
        Span<byte> head = stackalloc byte[512];
        head = head[..stream.ReadAtLeast(head, head.Length, throwOnEndOfStream: false)];
        var encoding = head switch
        {
            [0xFF, 0xFE, 0, 0, ..] => Encoding.UTF32,
            [0xFF, 0xFE, ..] or [not 0, 0, not 0, 0, ..] => Encoding.Unicode,
            [0xFE, 0xFF, ..] or [0, not 0, 0, not 0, ..] => Encoding.BigEndianUnicode,
            [(byte)'P', (byte)'K', 3, 4, ..] => throw source.Error(null, "this is a workbook or a ZIP archive, not text. Unpack it first."),
            [0xD0, 0xCF, 0x11, 0xE0, ..] => throw source.Error(
                null,
                "this is an old .xls workbook, or one with a password. Save it as plain .xlsx or as CSV."
            ),
            [0x1F, 0x8B, ..] => throw source.Error(null, "this file is compressed. Unpack it first."),
            _ when head.Contains((byte)0) => throw source.Error(null, "this is a binary file, not text."),
            _ when IsUtf8(stream) => Encoding.UTF8,
            _ => Legacy(stream, source),
        };
        stream.Position = 0;
        return encoding;
    }

    /// <summary>The start of any file as text, good enough to tell its format by.</summary>
    public static string Glimpse(byte[] start)
    {
        using var reader = new StreamReader(new MemoryStream(start), Encoding.Latin1, detectEncodingFromByteOrderMarks: true);
        return reader.ReadToEnd();
    }

    /// <summary>For libraries that look an encoding up by its name.</summary>
    public static void RegisterCodePages() => Encoding.RegisterProvider(CodePagesEncodingProvider.Instance);

    /// <summary>Windows-1252, unless the text is UTF-8 but for a few stray bytes. Where that is a doubtful guess, it says so.</summary>
    private static Encoding Legacy(Stream stream, InputSource source)
    {
        stream.Position = 0;
        using var reader = new StreamReader(stream, Encoding.UTF8, false, 1 << 12, leaveOpen: true);
        var (wellFormed, stray, run, longestRun) = (0L, 0L, 0, 0);
        for (var letter = reader.Read(); letter >= 0; letter = reader.Read())
        {
            stray += letter == '\uFFFD' ? 1 : 0;
            wellFormed += letter is > 0x7F and not '\uFFFD' ? 1 : 0;
            run = letter > 0x7F ? run + 1 : 0;
            longestRun = Math.Max(longestRun, run);
        }

        if (wellFormed > stray)
        {
            source.Warn(null, "the text is UTF-8, but for some stray bytes. They were read as \uFFFD.");
            return Encoding.UTF8;
        }

        // Western languages do not have three accented letters in a row.
        if (wellFormed > 0 || longestRun >= 3)
        {
            source.Warn(null, "the text is not UTF-8, and may not be Windows-1252 as it was read. If names look wrong, save it as UTF-8.");
        }

        return CodePagesEncodingProvider.Instance.GetEncoding(1252)!;
    }

    private static bool IsUtf8(Stream stream)
    {
        stream.Position = 0;
        var strict = new UTF8Encoding(encoderShouldEmitUTF8Identifier: false, throwOnInvalidBytes: true);
        using var reader = new StreamReader(stream, strict, false, 1 << 12, leaveOpen: true);
        var buffer = new char[1 << 12];
        try
        {
            while (reader.Read(buffer) > 0)
            {
                // Decoding is the test.
            }

            return true;
        }
        catch (DecoderFallbackException)
        {
            return false;
        }
    }
}
