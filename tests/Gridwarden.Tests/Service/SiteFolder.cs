using Gridwarden.Detection;
using Gridwarden.Grids;
using Gridwarden.Operations;
using Gridwarden.PowerFlow;
using Gridwarden.Service.Access;
using Gridwarden.Service.Settings;

namespace Gridwarden.Tests.Service;

/// <summary>The files of a site on the six-bus grid, with a token for each role.</summary>
internal sealed class SiteFolder : IDisposable
{
    public const int TamperedBranch = 5;
    private const int LearnedHours = 60;

    public static readonly Grid Grid = GridFile.Open("six_bus");

    private static readonly List<Period> Simulated =
    [
        .. Simulation.Run(Grid, new(LoadProfile.Synthetic(new DateTimeOffset(2025, 7, 1, 0, 0, 0, default), LearnedHours + 400))),
    ];

    public static readonly string DetectorText = TextOf(Detector.Train(Grid, Simulated[..LearnedHours]).Save);

    /// <param name="more">Further keys of the settings, each with a comma after it.</param>
    public SiteFolder(string more = "")
    {
        Files.Write("detector.json", DetectorText);
        Files.Write("pmus.csv", "bus,router\n1,a\n2,a\n3,b\n4,a\n6,b\n");
        Files.Write("links.csv", "from,to\na,b\n");
        Configure(more);
        MakeTokens();
    }

    public Scratch Files { get; } = new();

    public string SettingsPath => Files["gridwarden.json"];

    public SiteSettings Settings => SiteSettings.Load(SettingsPath);

    public Dictionary<Role, string> Tokens { get; } = [];

    public static Period Clean(int hour) => Simulated[LearnedHours + hour];

    public static Period Tampered(int hour, int branch = TamperedBranch) =>
        Simulation.Redispatch(
            Clean(hour),
            Grid.WithBranch(branch - 1, line => line with { Reactance = 1.5 * line.Reactance }),
            FlowModel.Dc,
            default
        );

    public static string CsvOf(params IEnumerable<Period> periods) =>
        TextOf(writer => HistoryFile.Write(writer, Grid, FlowModel.Dc, periods));

    public static string TextOf(Action<TextWriter> write)
    {
        using var text = new StringWriter { NewLine = "\n" };
        write(text);
        return text.ToString();
    }

    public void Configure(string more, string response = "\"threshold\": 0.001") =>
        Files.Write(
            "gridwarden.json",
            $$"""
            { {{more}} "name": "Six", "detector": "detector.json", "pmus": "pmus.csv", "links": "links.csv",
              "urls": "http://127.0.0.1:0", "response": { {{response}} } }
            """
        );

    /// <summary>One for each role, named after it, in the database that the settings name.</summary>
    public void MakeTokens()
    {
        foreach (var role in Enum.GetValues<Role>())
        {
            Tokens[role] = Command("token", "create", $"{role}", "--role", $"{role}").Output.Trim();
        }
    }

    public Run Command(params string[] args) => Run.Of([.. args, "--settings", SettingsPath]);

    public void Dispose() => Files.Dispose();
}
