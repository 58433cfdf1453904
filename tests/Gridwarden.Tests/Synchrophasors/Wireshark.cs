using System.Diagnostics;
using System.Globalization;
using System.Text.RegularExpressions;
using Gridwarden.Synchrophasors.Protocol;

namespace Gridwarden.Tests.Synchrophasors;

/// <summary>Wireshark's decoder, as an independent reader of the same bytes.</summary>
internal static partial class Wireshark
{
    [GeneratedRegex(@"^IEEE C37\.118 Synchrophasor Protocol, (.*)$(?:\n {4}.*$)*", RegexOptions.Multiline)]
    private static partial Regex Frames { get; }

    /// <summary>Runs one of its programs. Without them the test is skipped, except in CI, where it fails.</summary>
    public static string Run(string program, params string[] args)
    {
        var folders = (Environment.GetEnvironmentVariable("PATH") ?? "").Split(Path.PathSeparator);
        var path = folders.Select(folder => Path.Combine(folder, program)).FirstOrDefault(File.Exists);
        Assert.False(path is null && Environment.GetEnvironmentVariable("CI") == "true", $"CI needs {program}.");
        Assert.SkipWhen(path is null, $"Needs Wireshark's {program} on PATH.");
        var start = new ProcessStartInfo(path, args) { RedirectStandardOutput = true, RedirectStandardError = true };
        using var process = Process.Start(start)!;
        var (errors, output) = (process.StandardError.ReadToEndAsync(), process.StandardOutput.ReadToEnd());
        process.WaitForExit();
        Assert.True(process.ExitCode == 0, errors.GetAwaiter().GetResult());
        return output;
    }

    /// <summary>Every frame of the capture has a good checksum and is well formed, and its data frames hold these values.</summary>
    public static string AssertDecodes(string capture, IReadOnlyList<DataFrame> frames)
    {
        var text = Run("tshark", "-n", "-r", capture, "-V", "-O", "synphasor").ReplaceLineEndings("\n");
        Assert.DoesNotContain("Malformed", text);
        var all = Frames.Matches(text);
        Assert.All(all, frame => Assert.EndsWith("[correct]", frame.Groups[1].Value));
        var data = all.Where(frame => frame.Groups[1].Value.StartsWith("Data", StringComparison.Ordinal)).ToList();
        Assert.Equal(frames.Count, data.Count);
        foreach (var (theirs, ours) in data.Zip(frames))
        {
            AssertSame(theirs.Value, ours);
        }

        return text;
    }

    private static void AssertSame(string text, DataFrame frame)
    {
        Assert.Equal([frame.Stream.Id], Numbers(text, @"Stream source ID\): (\d+)"));
        var second = DateTime.ParseExact(
            Regex.Replace(Texts(text, @"SOC time stamp: (.*)\.0+ UTC")[0], " +", " "),
            "MMM d, yyyy HH:mm:ss",
            CultureInfo.InvariantCulture
        );
        var fraction = Numbers(text, @"Fraction of second \(raw\): (\d+)")[0] / frame.Stream.TimeBase;
        Assert.Equal(fraction, (frame.Time.UtcDateTime - second).TotalSeconds, 1e-7);
        Assert.Equal([frame.TimeQuality & 15], Numbers(text, @"Quality indicator code: .*\(0x(\w+)\)", hex: true));
        Assert.Equal(frame.Stream.Pmus.Select(pmu => pmu.Station), Texts(text, "Station: \"(.*)\""));
        Assert.Equal(frame.Stream.Pmus.SelectMany(pmu => pmu.Phasors).Select(phasor => phasor.Name), Texts(text, "Phasor #\\d+: \"(.*)\""));
        Assert.Equal(frame.Status.Select(status => (double)status.Bits), StatusWords(text));
        Near(
            frame.Phasors.Select(phasor => phasor.Real),
            Numbers(text, @"alt +(\S+?)\+j"),
            6e-4,
            frame.Phasors.Max(phasor => phasor.Magnitude)
        );
        Near(
            frame.Phasors.Select(phasor => phasor.Imaginary),
            Numbers(text, @"\+j *(\S+)[VA]"),
            6e-4,
            frame.Phasors.Max(phasor => phasor.Magnitude)
        );
        Near(frame.Frequency, Numbers(text, @"(?:actual frequency|Actual frequency value): ([\d.]+)"), 6e-4);
        Near(frame.Rocof, Numbers(text, @"Rate of change of frequency: (-?[\d.e-]+)"), 6e-4);
        Near(frame.Analogs, Numbers(text, "Analog value #\\d+: \".*\", +(-?[\\d.]+)"), 6e-4);
        Assert.Equal(frame.Digitals.Select(word => (double)word), Numbers(text, @"Digital status word #\d+: 0x(\w+)", hex: true));
    }

    /// <summary>It prints three decimals, and scales integers in single precision.</summary>
    private static void Near(IEnumerable<double> ours, double[] theirs, double absolute, double size = 0) =>
        Check.Near(theirs, ours, absolute + 2e-7 * size);

    /// <summary>It shows a status word as a line for each field, with dots for the other bits.</summary>
    private static IEnumerable<double> StatusWords(string text) =>
        Regex
            .Matches(text, @"^ {12}Flags$(?:\n {16,}.*$)+", RegexOptions.Multiline)
            .Select(flags =>
                Texts(flags.Value, @"((?:[01.]{4} ){4})=").Sum(bits => (double)Convert.ToInt32(bits.Replace(" ", "").Replace('.', '0'), 2))
            );

    private static string[] Texts(string text, string pattern) =>
        [.. Regex.Matches(text, pattern).Select(match => match.Groups[1].Value.Trim())];

    private static double[] Numbers(string text, string pattern, bool hex = false) =>
        Array.ConvertAll(Texts(text, pattern), number =>
            hex ? Convert.ToInt32(number, 16) : double.Parse(number, CultureInfo.InvariantCulture)
        );
}
