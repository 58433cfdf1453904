using System.CommandLine;
using Gridwarden.Cli.Inputs;
using Gridwarden.Input;
using Gridwarden.Service.Access;
using Gridwarden.Service.Demo;
using Gridwarden.Service.Fleet;
using Gridwarden.Service.Hosting;
using Gridwarden.Service.Settings;
using Gridwarden.Service.Setup;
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
    private readonly Option<bool> check = new("--check")
    {
        Description = "List every problem of the settings and their files, and stop. Changes nothing.",
    };
    private readonly Option<string> urls = Flags.Text(
        "--urls",
        "URL",
        "Where to listen, in place of the settings' own. [default: http://127.0.0.1:8470]"
    );

    public ServeCommand()
        : base("serve", "Watch one site continuously, with an API and a console. It advises, and operates nothing.", "serve --demo") =>
        Takes(site.Settings, demo, check, urls, Seed);

    protected override CommandResult Execute(Invocation run)
    {
        InputException.Require(
            !run.Get(demo) || (run.Get(site.Settings) is null && !run.Get(check)),
            $"{demo.Name} has settings of its own, so it takes no {site.Settings.Name} or {check.Name}."
        );
        return run.Get(check) ? Check(run) : ServeAsync(run).GetAwaiter().GetResult();
    }

    /// <summary>One for each role, the operator's first.</summary>
    private static Dictionary<string, string> DemoTokens(Store store)
    {
        string Create(Role role) =>
            store.Write(sql => sql.CreateToken($"demo {role.Word()}", role, SiteFlags.Actor, DateTimeOffset.UtcNow));
        return Enum.GetValues<Role>().Reverse().ToDictionary(role => role.Word(), Create);
    }

    private static List<string> Greeting(Server server, SiteSettings settings, Store store)
    {
        List<string> lines = [$"Watching {settings.Name} at {Words.List(server.Urls)}. Ctrl-C stops it."];
        lines.AddRange(store.Read(sql => sql.WaitingProposals()).Select(proposal => proposal.Summary));
        if (settings.SignIn is null && !store.Read(sql => sql.TokenHolders()).Exists(holder => holder.Revoked is null))
        {
            lines.Add("Nobody can sign in yet. Make a token with 'gridwarden token create NAME --role operator'.");
        }

        return lines;
    }

    private CommandResult Check(Invocation run)
    {
        var found = new SiteCheck(site.Path(run), run.Get(urls));
        var answer =
            found.Problems.Count == 0 ? "The site is ready to start." : $"The site has {Words.Count(found.Problems.Count, "problem")}.";
        var json = new { Ready = found.Problems.Count == 0, found.Problems, found.Warnings };
        Print(run, new(() => json, terminal => terminal.Print([answer])));
        found.Warnings.ForEach(warning => run.Terminal.Warning($"{warning}"));
        InputException.ThrowIfAny(found.Problems);
        return CommandResult.Printed;
    }

    /// <summary>Starting stops at the first problem. Whoever mends that should hear of the others too.</summary>
    private async Task<Server> StartAsync(Invocation run, DemoSite? sample)
    {
        try
        {
            var settings = sample?.Settings ?? site.Read(run);
            settings = settings with { Urls = run.Get(urls) ?? settings.Urls };
            return await Server.StartAsync(settings, sample, warmUp: services => WarmUp.TryAsync(services, run.Cancellation));
        }
        catch (InputException first) when (sample is null)
        {
            throw new InputException([.. first.Problems.Union(new SiteCheck(site.Path(run), run.Get(urls)).Problems)]);
        }
    }

    private async Task<CommandResult> ServeAsync(Invocation run)
    {
        using var sample = run.Get(demo) ? new DemoSite(run.Get(Seed), run.Cancellation) : null;
        await using var server = await StartAsync(run, sample);

        var (settings, store) = (server.Services.GetRequiredService<SiteSettings>(), server.Services.GetRequiredService<Store>());
        var tokens = sample is null ? [] : DemoTokens(store);
        var rows = tokens.Select(token => new[] { token.Key, token.Value });
        var table = new TextTable("Open that address, and sign in with the operator's token", ["Role", "Token"], rows);
        var json = new { server.Urls, Settings = settings.Path, Tokens = tokens };
        Print(run, new(() => json, terminal => terminal.Print(Greeting(server, settings, store), table)));

        await server.WaitForShutdownAsync(run.Cancellation);
        return CommandResult.Printed;
    }
}
