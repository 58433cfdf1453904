using ArchUnitNET.Loader;
using Gridwarden.Service.Hosting;
using Microsoft.AspNetCore.Components;

namespace Gridwarden.Tests.Service;

/// <summary>
/// Each folder of the service uses only those before it. A subject's routes and pages are the exception: a page shows the whole
/// site, so they stand where Web does, and no record, query or rule may use them.
/// </summary>
public class ServiceArchitectureTests
{
    private const string Root = "Gridwarden.Service.";

    private static readonly string[] Foundations = ["Common", "Settings", "Storage", "Audit", "Access", "Alerts"];
    private static readonly string[] Subjects = ["Alarms", "Tables", "Detectors", "Outages", "Incidents", "Periods", "Streams", "Fleet"];
    private static readonly string[] Order = [.. Foundations, .. Subjects, "Status", "Demo", "Web", "Hosting", "Setup"];

    private static readonly System.Reflection.Assembly Service = typeof(Server).Assembly;

    /// <summary>Each type of the service, with the full name of a type that it uses. A nested type counts as its outer one.</summary>
    private static readonly (string Type, string Uses)[] Dependencies =
    [
        .. new ArchLoader()
            .LoadAssemblies(Service)
            .Build()
            .Types.Where(type => IsOurs(type.FullName))
            .SelectMany(type => type.Dependencies.Select(used => (Outermost(type.FullName), Outermost(used.Target.FullName))))
            .Distinct(),
    ];

    [Fact]
    public void Every_type_is_in_a_known_folder() =>
        Assert.Equal(Order.Order(), Dependencies.Select(use => FolderOf(use.Type)).Distinct().Order());

    [Fact]
    public void A_folder_uses_only_those_before_it()
    {
        var upward = Dependencies.Where(use => IsOurs(use.Uses) && RankOf(use.Uses) > RankOf(use.Type)).ToList();
        Assert.True(upward.Count == 0, string.Join('\n', upward.Select(use => $"{use.Type} uses {use.Uses}")));
    }

    [Fact]
    public void Only_storage_holds_a_connection_to_the_database()
    {
        var users = Dependencies.Where(use => use.Uses == "Microsoft.Data.Sqlite.SqliteConnection");
        Assert.Equal(["Storage"], users.Select(use => FolderOf(use.Type)).Distinct());
    }

    private static bool IsOurs(string type) => type.StartsWith(Root, StringComparison.Ordinal) && type != $"{Root}_Imports";

    private static string Outermost(string type) => type.Split('+', '/', '[', '&')[0];

    private static string FolderOf(string type) => type[Root.Length..].Split('.')[0];

    private static int RankOf(string type) => Array.IndexOf(Order, IsRouteOrPage(type) ? "Web" : FolderOf(type));

    private static bool IsRouteOrPage(string type)
    {
        string[] endings = ["Routes", "Pages", "Model"];
        return endings.Any(ending => type.EndsWith(ending, StringComparison.Ordinal))
            || typeof(ComponentBase).IsAssignableFrom(Service.GetType(type));
    }
}
