% Times runopf on a case, with the legacy core, which is the faster under Octave.
% Prints the median seconds of RUNS runs after a warm-up, and the cost.
home = getenv('MATPOWER_HOME');
for folder = {'lib', 'mips/lib', 'mp-opt-model/lib', 'mptest/lib'}
  addpath(fullfile(home, folder{1}));
end
options = mpoption('verbose', 0, 'out.all', 0, 'exp.use_legacy_core', 1, 'model', getenv('MODEL'));
grid = loadcase(getenv('CASE'));
runopf(loadcase(fullfile(home, 'data', 'case9.m')), options);
seconds = zeros(1, str2double(getenv('RUNS')));
for k = 1:numel(seconds)
  started = tic;
  result = runopf(grid, options);
  seconds(k) = toc(started);
end
if result.success
  printf('RESULT %.9g %.12g\n', median(seconds), result.f);
end
