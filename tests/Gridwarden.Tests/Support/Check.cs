using Gridwarden.Input;

namespace Gridwarden.Tests.Support;

internal static class Check
{
    public static CancellationToken Stop => TestContext.Current.CancellationToken;

    public static InputSource Text(string text, List<string>? warnings = null) =>
        InputSource.FromText("input", text, warning => warnings?.Add(warning.ToString()));

    public static void Near(double expected, double actual, double relative, string what = "value") =>
        Assert.True(Math.Abs(expected - actual) <= relative * Math.Abs(expected), $"{what}: expected {expected:R}, got {actual:R}");

    public static void Near(IEnumerable<double> expected, IEnumerable<double> actual, double absolute) =>
        Assert.Equal(expected, actual, (a, b) => Math.Abs(a - b) <= absolute);

    public static void Refused(string expected, Func<object> read) =>
        Assert.Contains(expected, Assert.Throws<InputException>(read).Message);

    /// <summary>A property over seeded random cases. A failure names the case, whose number alone reproduces it.</summary>
    public static void ForAll(int cases, Action<RandomStream> property)
    {
        for (var number = 0; number < cases; number++)
        {
            try
            {
                property(new RandomStream(number));
            }
            catch (Exception error)
            {
                throw new InvalidOperationException($"Case {number} fails.", error);
            }
        }
    }

    public static IEnumerable<T[]> Subsets<T>(IReadOnlyList<T> items) =>
        Enumerable.Range(0, 1 << items.Count).Select(mask => items.Where((_, bit) => (mask >> bit & 1) == 1).ToArray());
}
