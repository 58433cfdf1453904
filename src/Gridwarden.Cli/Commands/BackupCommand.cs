using System.CommandLine;
using Gridwarden.Cli.Inputs;
using Gridwarden.Service.Storage;

namespace Gridwarden.Cli.Commands;

internal sealed class BackupCommand : JobCommand
{
    private readonly SiteFlags site = new();
    private readonly Option<string> output = Flags.File("--out", "Where to write the copy.", required: true);

    public BackupCommand()
        : base("backup", "Copy the service's database while it runs, and check the copy.", "backup --out backup.db") =>
        Takes(output, site.Settings);

    protected override CommandResult Execute(Invocation run)
    {
        var path = run.OutputPath(output)!;
        return AuditCommand.ResultOf(DatabaseFile.BackUp(site.Read(run).DatabasePath, path), $"Copied the database to {path}.");
    }
}
