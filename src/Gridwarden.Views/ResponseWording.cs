using static Gridwarden.Common.Words;

namespace Gridwarden.Views;

/// <summary>How a response is put into words. PMUs that are compromised and those that go as a precaution never share a list.</summary>
internal static class ResponseWording
{
    /// <summary>"Disconnect compromised PMU 15. As a precaution, also disconnect PMU 14." Long lists are counted, not named.</summary>
    public static string Order(IReadOnlyCollection<string> pmus, IEnumerable<string> compromised, int mostNamed)
    {
        string[] known = [.. pmus.Intersect(compromised)];
        string[] others = [.. pmus.Except(known)];
        var first = known.Length > mostNamed ? Count(known.Length, "compromised PMU") : Named("compromised PMU", known, mostNamed);
        var second = others.Length > mostNamed ? Count(others.Length, "other PMU") : Named("PMU", others, mostNamed);
        return (known, others) switch
        {
            ([], []) => "No PMU needs to go.",
            (_, []) => $"Disconnect {first}.",
            ([], _) => $"Disconnect {second} as a precaution.",
            _ => $"Disconnect {first}. As a precaution, also disconnect {second}.",
        };
    }

    /// <summary>The share of a threat that is removed.</summary>
    public static string Gain(double before, double after) => Share(before > 0 ? 1 - after / before : 0);

    /// <summary>A percentage that is never rounded to all or nothing.</summary>
    public static string Share(double share) =>
        share switch
        {
            < 1e-9 => "0%",
            < 1e-4 => "under 0.01%",
            > 0.9999 and < 1 => "over 99.99%",
            _ => $"{share:0.##%}",
        };
}
