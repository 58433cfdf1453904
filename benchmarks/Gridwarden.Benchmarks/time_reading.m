% Times loadcase on each file in CASES, and prints sums of the columns that unit conversions change.
home = getenv('MATPOWER_HOME');
for folder = {'lib', 'mips/lib', 'mp-opt-model/lib', 'mptest/lib'}
  addpath(fullfile(home, folder{1}));
end
loadcase(fullfile(home, 'data', 'case9.m'));
for file = strsplit(getenv('CASES'), "\n")
  started = tic;
  grid = loadcase(file{1});
  printf('RESULT %.9g', toc(started));
  printf(' %.15g', grid.baseMVA, sum(abs(grid.bus(:, [3 4 10])), 1), sum(abs(grid.branch(:, [3 4])), 1), sum(abs(grid.gen(:, 2))));
  printf('\n');
end
