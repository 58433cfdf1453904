namespace Gridwarden.Service.Common;

/// <summary>Work that is done again and again. A failure is logged and shown in the health check, and the next round tries anew.</summary>
internal abstract class RecurringJob(string name, TimeSpan interval, ILogger log) : BackgroundService
{
    private string? failure;

    public string Name => name;

    public virtual string? Fault => failure;

    public abstract Task RunOnceAsync(CancellationToken cancellation);

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        using var timer = new PeriodicTimer(interval);
        do
        {
            try
            {
                await RunOnceAsync(stoppingToken);
                failure = null;
            }
            catch (Exception error) when (!stoppingToken.IsCancellationRequested)
            {
                if (failure != error.Message)
                {
                    log.Failed(name, error);
                }

                failure = error.Message;
            }
        } while (await timer.WaitForNextTickAsync(stoppingToken));
    }
}
