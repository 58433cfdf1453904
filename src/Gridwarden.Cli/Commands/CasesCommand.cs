using System.CommandLine;
using Gridwarden.Cli.Inputs;
using Gridwarden.Grids;
using Gridwarden.Input;
using Gridwarden.Views;

namespace Gridwarden.Cli.Commands;

internal sealed class CasesCommand : Command
{
    public CasesCommand()
        : base("cases", "List and download the public MATPOWER and PGLib cases.")
    {
        Add(new ListCommand());
        Add(new GetCommand());
    }

    private sealed class ListCommand : JobCommand
    {
        public ListCommand()
            : base("list", "List the public cases, and where each is on this machine.", "cases list") => Takes();

        protected override CommandResult Execute(Invocation run)
        {
            var folders = GridFile.CaseFolders();
            var cases = PublicCase
                .All.Select(known => new
                {
                    known.Name,
                    Library = known.Library.Name,
                    known.Sha256,
                    Path = GridFile.Search(known.Name, folders),
                })
                .ToList();
            return new(
                () => new { Cache = PublicCase.CacheFolder, Cases = cases },
                terminal =>
                    terminal.Print(
                        [
                            $"{cases.Count(known => known.Path is not null)} of {cases.Count} public cases are here.",
                            $"'gridwarden cases get NAME' saves one in {PublicCase.CacheFolder}.",
                            "Built in: alder_valley, six_bus and six_bus_tampered.",
                        ],
                        new TextTable(
                            "Public cases",
                            ["Case", "Library", "File"],
                            cases.Select(known => new[] { known.Name, known.Library, known.Path ?? "not downloaded" })
                        )
                    )
            );
        }
    }

    private sealed class GetCommand : JobCommand
    {
        private readonly Argument<string[]> names = new("NAME")
        {
            Description = "The cases to download.",
            Arity = ArgumentArity.ZeroOrMore,
        };
        private readonly Option<bool> all = new("--all") { Description = "Download every case." };
        private readonly Option<string> mirror = Flags.Text(
            "--mirror",
            "URL",
            $"A server that has the paths of {CaseDownloader.DefaultServer}."
        );

        public GetCommand()
            : base("get", "Download public cases into the cache, checked by SHA-256.", "cases get case118 case24_ieee_rts") =>
            Takes(names, all, mirror);

        protected override CommandResult Execute(Invocation run)
        {
            var wanted = run.Get(all)
                ? PublicCase.All
                : [.. run.Require(names).SelectMany(list => Flags.Items(list, names.Name)).Select(Named).Distinct()];
            InputException.Require(wanted.Count > 0, $"name a case, or pass {all.Name}. 'gridwarden cases list' shows them.");
            using var downloader = new CaseDownloader(Server(run), PublicCase.CacheFolder);
            var cases = run.Terminal.WithProgress("Downloading", progress => Download(downloader, wanted, progress, run.Cancellation));
            return new(
                () => new { Cases = cases },
                terminal =>
                {
                    cases.ForEach(known => terminal.Line($"{known.Name}: {(known.Downloaded ? "saved as" : "already at")} {known.Path}"));
                    foreach (var library in wanted.Select(known => known.Library).Distinct())
                    {
                        terminal.Line($"From {library.Name}: {library.Terms}.");
                    }
                }
            );
        }

        private static PublicCase Named(string name) =>
            PublicCase.Named(name)
            ?? throw new InputException($"there is no public case {Words.Quote(name)}. 'gridwarden cases list' shows them.");

        private static List<SavedCase> Download(
            CaseDownloader downloader,
            IReadOnlyList<PublicCase> wanted,
            IProgress<double>? progress,
            CancellationToken cancellation
        )
        {
            List<SavedCase> saved = [];
            foreach (var (index, known) in wanted.Index())
            {
                var downloaded = downloader.Get(known, share => progress?.Report((index + share) / wanted.Count), cancellation);
                saved.Add(new(known.Name, downloaded, downloader.PathOf(known)));
            }

            return saved;
        }

        private Uri Server(Invocation run) =>
            Uri.TryCreate(run.Get(mirror) ?? CaseDownloader.DefaultServer, UriKind.Absolute, out var uri) && uri.Scheme is "http" or "https"
                ? uri
                : throw new InputException($"{mirror.Name} needs an address that starts with http:// or https://.");

        private sealed record SavedCase(string Name, bool Downloaded, string Path);
    }
}
