using System.CommandLine;
using Gridwarden.Cli.Inputs;
using Gridwarden.Input;
using Gridwarden.Service.Access;
using Gridwarden.Service.Demo;
using Gridwarden.Service.Hosting;
using Gridwarden.Service.Storage;
using Gridwarden.Views;
using Microsoft.Extensions.DependencyInjection;

namespace Gridwarden.Cli.Commands;

internal sealed class ServeCommand : JobCommand
{
    private readonly SiteFlags site = new();
    private readonly Option<bool> demo = new("--demo")
    {
        Description = "Run the sample utility on a simulated feed. Needs no files, and keeps nothing.",
    };
    private readonly Option<string> urls = Flags.Text(
        "--urls",
        "URL",
        "Where to listen, in place of the settings' own. [default: http://127.0.0.1:8470]"
    );

    public ServeCommand()
        : base("serve", "Watch one site continuously, with an API and a console. It advises, and operates nothing.", "serve --demo") =>
        Takes(site.Settings, demo, urls, Seed);

    protected override CommandResult Execute(Invocation run) => ServeAsync(run).GetAwaiter().GetResult();

    private async Task<CommandResult> ServeAsync(Invocation run)
    {
        InputException.Require(
            !run.Get(demo) || run.Get(site.Settings) is null,
            $"{demo.Name} has settings of its own, so it takes no {site.Settings.Name}."
        );
        using var sample = run.Get(demo) ? new DemoSite(run.Get(Seed), run.Cancellation) : null;
        var settings = sample?.Settings ?? site.Read(run);
        await using var server = await Server.StartAsync(settings with { Urls = run.Get(urls) ?? settings.Urls }, sample);

        var store = server.Services.GetRequiredService<Store>();
        var tokens = (sample is null ? [] : Enum.GetValues<Role>())
            .Reverse()
            .ToDictionary(
                role => role.Word(),
                role => store.Write(sql => sql.CreateToken($"demo {role.Word()}", role, SiteFlags.Actor, DateTimeOffset.UtcNow))
            );
        var hasTokens = store.Read(sql => sql.TokenHolders()).Exists(holder => holder.Revoked is null);
        Print(
            run,
            new(
                () =>
                    new
                    {
                        server.Urls,
                        Settings = settings.Path,
                        Tokens = tokens,
                    },
                terminal =>
                    terminal.Print(
                        [
                            $"Watching {settings.Name} at {Words.List(server.Urls)}. Ctrl-C stops it.",
                            .. hasTokens
                                ? Array.Empty<string>()
                                : ["Nobody can sign in yet. Make a token with 'gridwarden token create NAME --role operator'."],
                        ],
                        new TextTable(
                            "Open that address, and sign in with the operator's token",
                            ["Role", "Token"],
                            tokens.Select(token => new[] { token.Key, token.Value })
                        )
                    )
            )
        );
        await server.WaitForShutdownAsync(run.Cancellation);
        return CommandResult.Printed;
    }
}
