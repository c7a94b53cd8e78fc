"""The estimates printed in Chudik, Pesaran and Rebucci (2020), NBER Working Paper 27039.

"Voluntary and Mandatory Social Distancing", Tables 2 to 6. MG is the mean group.
"""

from datetime import date

# The means of Table 2 include Hubei; those of Table 3 do not.
EPICENTRE = "Hubei"

# Provinces: γ, its standard error, ρ, its standard error.
TABLE_2 = {
    "Hubei": (0.035, 0.0030, 1.0088, 0.0018),
    "Guangdong": (0.042, 0.0032, 1.0070, 0.0018),
    "Henan": (0.054, 0.0054, 1.0072, 0.0025),
    "Zhejiang": (0.044, 0.0038, 1.0073, 0.0019),
    "Hunan": (0.056, 0.0039, 1.0055, 0.0017),
    "Anhui": (0.049, 0.0052, 1.0081, 0.0026),
    "Jiangxi": (0.047, 0.0049, 1.0081, 0.0025),
    "Shandong": (0.046, 0.0060, 1.0084, 0.0030),
    "Jiangsu": (0.055, 0.0045, 1.0063, 0.0021),
    "Chongqing": (0.043, 0.0039, 1.0077, 0.0021),
    "Sichuan": (0.040, 0.0034, 1.0081, 0.0019),
    "Heilongjiang": (0.043, 0.0052, 1.0086, 0.0030),
    "Beijing": (0.033, 0.0042, 1.0053, 0.0028),
    "Shanghai": (0.043, 0.0065, 1.0034, 0.0034),
    "Hebei": (0.066, 0.0058, 1.0060, 0.0023),
    "Fujian": (0.039, 0.0051, 1.0078, 0.0029),
    "Guangxi": (0.037, 0.0051, 1.0093, 0.0031),
    "Shaanxi": (0.044, 0.0051, 1.0074, 0.0027),
    "Yunnan": (0.041, 0.0068, 1.0085, 0.0038),
    "Hainan": (0.052, 0.0078, 1.0080, 0.0037),
    "Guizhou": (0.056, 0.0079, 1.0049, 0.0038),
    "MG": (0.046, 0.0017, 1.0072, 0.0003),
}
# Provinces to 20 February: γ, its standard error, ρ, its standard error.
TABLE_4 = {
    "Hubei": (0.013, 0.0038, 1.0656, 0.0226),
    "Guangdong": (0.022, 0.0037, 1.0587, 0.0104),
    "Henan": (0.025, 0.0052, 1.0636, 0.0135),
    "Zhejiang": (0.024, 0.0047, 1.0492, 0.0115),
    "Hunan": (0.031, 0.0064, 1.0581, 0.0124),
    "Anhui": (0.009, 0.0042, 1.1391, 0.0161),
    "Jiangxi": (0.006, 0.0037, 1.1422, 0.0150),
    "Shandong": (0.019, 0.0045, 1.0739, 0.0140),
    "Jiangsu": (0.019, 0.0049, 1.1020, 0.0129),
    "Chongqing": (0.019, 0.0038, 1.0840, 0.0109),
    "Sichuan": (0.013, 0.0062, 1.0823, 0.0208),
    "Heilongjiang": (0.016, 0.0077, 1.0785, 0.0373),
    "Beijing": (0.014, 0.0063, 1.0681, 0.0231),
    "Shanghai": (0.020, 0.0089, 1.0819, 0.0226),
    "Hebei": (0.026, 0.0073, 1.0830, 0.0164),
    "Fujian": (0.012, 0.0050, 1.0916, 0.0199),
    "Guangxi": (0.009, 0.0079, 1.1034, 0.0373),
    "Shaanxi": (0.010, 0.0042, 1.1194, 0.0156),
    "Yunnan": (0.002, 0.0080, 1.1609, 0.0382),
    "Hainan": (0.027, 0.0144, 1.0621, 0.0373),
    "Guizhou": (0.038, 0.0140, 1.0434, 0.0349),
    "MG": (0.018, 0.0019, 1.0862, 0.0067),
}
# Countries: γ, its standard error, ρ, its standard error.
TABLE_5 = {
    "Spain": (0.054, 0.0015, 1.000, None),
    "Italy": (0.026, 0.0010, 1.000, None),
    "France": (0.035, 0.0025, 1.000, None),
    "Germany": (0.045, 0.0124, 1.023, 0.022),
    "United Kingdom": (0.016, 0.0006, 1.000, None),
    "Iran": (0.007, 0.0171, 1.081, 0.020),
    "Belgium": (0.041, 0.0056, 1.003, 0.013),
    "Switzerland": (0.037, 0.0098, 1.039, 0.018),
    "Austria": (0.023, 0.0037, 1.077, 0.010),
    "South Korea": (0.022, 0.0071, 1.020, 0.010),
    "MG": (0.031, 0.0043, None, None),
}
# Provinces: λ per 100,000 and its standard error, with own and then with pooled γ and ρ.
TABLE_3_FULL = {
    "Guangdong": (0.441, 0.042, 0.491, 0.044),
    "Henan": (0.610, 0.099, 0.501, 0.085),
    "Zhejiang": (0.610, 0.079, 0.643, 0.084),
    "Hunan": (0.663, 0.108, 0.468, 0.072),
    "Anhui": (0.734, 0.159, 0.722, 0.168),
    "Jiangxi": (0.846, 0.166, 0.868, 0.180),
    "Shandong": (0.087, 0.008, 0.088, 0.008),
    "Jiangsu": (0.389, 0.065, 0.297, 0.049),
    "Chongqing": (0.586, 0.106, 0.644, 0.118),
    "Sichuan": (0.166, 0.021, 0.211, 0.027),
    "Heilongjiang": (0.364, 0.050, 0.414, 0.060),
    "Beijing": (0.412, 0.077, 0.586, 0.096),
    "Shanghai": (0.498, 0.106, 0.451, 0.079),
    "Hebei": (0.215, 0.050, 0.126, 0.029),
    "Fujian": (0.211, 0.042, 0.266, 0.053),
    "Guangxi": (0.106, 0.030, 0.156, 0.049),
    "Shaanxi": (0.213, 0.040, 0.227, 0.043),
    "Yunnan": (0.108, 0.020, 0.130, 0.026),
    "Hainan": (0.461, 0.079, 0.396, 0.069),
    "Guizhou": (0.131, 0.034, 0.096, 0.023),
    "MG": (0.393, 0.050, 0.389, 0.050),
    "Hubei": (16.306, 1.764, 23.743, 2.720),
}
# To 20 February: λ per 100,000 and its standard error, with own and then with pooled γ and ρ.
TABLE_3_SUBSAMPLE = {
    "Guangdong": (0.431, 0.044, 0.484, 0.046),
    "Henan": (0.571, 0.115, 0.457, 0.093),
    "Zhejiang": (0.599, 0.110, 0.633, 0.117),
    "Hunan": (0.677, 0.146, 0.472, 0.095),
    "Anhui": (0.692, 0.157, 0.675, 0.164),
    "Jiangxi": (0.770, 0.176, 0.786, 0.190),
    "Shandong": (0.200, 0.034, 0.216, 0.040),
    "Jiangsu": (0.399, 0.075, 0.300, 0.057),
    "Chongqing": (0.583, 0.133, 0.642, 0.150),
    "Sichuan": (0.165, 0.026, 0.213, 0.035),
    "Heilongjiang": (0.364, 0.057, 0.420, 0.072),
    "Beijing": (0.444, 0.127, 0.644, 0.163),
    "Shanghai": (0.524, 0.156, 0.472, 0.115),
    "Hebei": (0.205, 0.070, 0.115, 0.037),
    "Fujian": (0.194, 0.041, 0.251, 0.054),
    "Guangxi": (0.104, 0.045, 0.156, 0.076),
    "Shaanxi": (0.199, 0.050, 0.213, 0.054),
    "Yunnan": (0.095, 0.019, 0.116, 0.025),
    "Hainan": (0.463, 0.108, 0.395, 0.094),
    "Guizhou": (0.133, 0.046, 0.096, 0.031),
    "MG": (0.391, 0.047, 0.388, 0.047),
    "Hubei": (16.164, 2.765, 23.584, 4.395),
}
# Countries: λ per 100,000 and its standard error, with own and then with pooled γ and ρ.
TABLE_6 = {
    "Spain": (457.9, 256.9, 117.8, 19.5),
    "Italy": (252.4, 153.8, 117.8, 12.7),
    "France": (25.8, 4.6, 34.5, 5.5),
    "Germany": (23.6, 1.7, 43.9, 6.6),
    "United Kingdom": (47.2, 18.2, 79.6, 13.0),
    "Iran": (0.8, 0.1, 17.3, 2.9),
    "Belgium": (172.9, 52.7, 120.8, 20.9),
    "Switzerland": (24.8, 1.5, 65.4, 10.9),
    "Austria": (6.8, 0.3, 47.7, 6.9),
    "South Korea": (1.6, 0.2, 5.5, 0.8),
    "MG": (101.4, 37.4, 65.0, 23.7),
}

# The periods, with both ends included.
CHINA_START, SUBSAMPLE_END = date(2020, 1, 22), date(2020, 2, 20)
CHINA_END, EPICENTRE_END = date(2020, 3, 31), date(2020, 4, 6)
COUNTRIES_END = date(2020, 4, 12)
COUNTRY_STARTS = {
    "Spain": date(2020, 2, 25),
    "Italy": date(2020, 2, 20),
    "France": date(2020, 2, 26),
    "Germany": date(2020, 2, 24),
    "United Kingdom": date(2020, 2, 24),
    "Iran": date(2020, 2, 20),
    "Belgium": date(2020, 3, 2),
    "Switzerland": date(2020, 2, 28),
    "Austria": date(2020, 2, 28),
    "South Korea": date(2020, 2, 19),
}
