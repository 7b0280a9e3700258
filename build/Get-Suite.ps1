# Returns the suites of Suites.psd1 that have one of these names, or are in a group that has. One text may list several with commas.
param([string[]] $Name)
$suites = (Import-PowerShellDataFile "$PSScriptRoot/Suites.psd1").Suites
$wanted = $Name -split ',' -ne ''
$known = $suites.Group + $suites.Name | Select-Object -Unique
$unknown = $wanted | Where-Object { $_ -notin $known }
if ($unknown) { throw "There is no suite '$unknown'. Choose from: $($known -join ', ')." }
$suites | Where-Object { $_.Name -in $wanted -or $_.Group -in $wanted }
